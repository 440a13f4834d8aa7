"""Builds the page that judges waters: the verdict on each, and its tables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import pandas as pd

from rootzone import catalog
from rootzone.chemistry.analysis import GYPSUM_MG_PER_MEQ, IONS
from rootzone.chemistry.equilibrium import ec_ds_m
from rootzone.chemistry.guidelines import DEGREES, NORMAL_PH, SODIUM_SAR, leaching_requirement
from rootzone.chemistry.judgement import JudgedWater
from rootzone.notes import Note
from rootzone.report.answers import why_and_what_to_do
from rootzone.report.chemistry_notes import NOTABLE_MISFIT, imbalance_notes
from rootzone.report.document import Answer, Document, Part, table_as_text
from rootzone.report.water_figures import infiltration_chart, root_zone_chart
from rootzone.report.wording import Wording
from rootzone.scenario.crops import Crop
from rootzone.scenario.files import load_scenario
from rootzone.study.verdict import LEVELS, SUITABLE, Verdict, judge_water
from rootzone.units import KG_PER_POUND, M3_PER_ACRE_FOOT

FIELD_HAZARDS = ("salinity", "infiltration", "sodium", "chloride", "boron")  # other hazards need sprinklers
UNKNOWN = "–"


def analysis_notes(waters: Sequence[JudgedWater]) -> Iterator[Note]:
    """Yield notes on what is missing from each analysis, or doubtful in it."""
    for water in waters:
        if (ions := water.analysis) is None:
            missing = [ion for ion in IONS if ion not in water.ions_meq_l and ion != "K"]
            yield Note("water_incomplete", water=water.name, ions=", ".join(missing))
        else:
            yield from imbalance_notes(water.name, ions)
            if not math.isclose(ec_ds_m(ions), water.ec_ds_m, rel_tol=NOTABLE_MISFIT):
                yield Note(
                    "water_ec_differs",
                    urgent=True,
                    water=water.name,
                    reported=water.ec_ds_m,
                    ec=ec_ds_m(ions),
                )
        if water.ph is not None and not NORMAL_PH[0] <= water.ph <= NORMAL_PH[1]:
            yield Note("water_ph", water=water.name, ph=water.ph)


@cache
def _crops() -> dict[str, Crop]:
    return load_scenario(None, {"crops": list(catalog.values("crops"))}).crops


def _requirements(water: JudgedWater) -> dict[str, float]:
    return {
        name: leaching_requirement(water.ec_ds_m, crop.ece_threshold_ds_m) for name, crop in _crops().items()
    }


def _verdicts(water: JudgedWater) -> dict[str, Verdict]:
    return {name: judge_water(crop, water) for name, crop in _crops().items()}


def water_answer(water: JudgedWater, say: Wording) -> Answer:
    """Return a water's name, its verdict for each built-in crop, what restricts its use, and its need of gypsum."""
    verdicts = _verdicts(water)
    sentences = [
        say(f"water.verdict.{level}", crops=say.listed(crops))
        for level in LEVELS
        if (crops := [say.name(crop) for crop, verdict in verdicts.items() if verdict.level == level])
    ]
    levels = {verdict.level for verdict in verdicts.values()}
    restrictions = list(_restrictions(water, say))
    if SUITABLE in levels and DEGREES[-1] in map(water.restrictions.get, FIELD_HAZARDS):
        restrictions.insert(1, say("water.verdict.tolerated"))
    sentences = [water.name, " ".join(sentences), " ".join(restrictions), *_gypsum(water, say)]
    return Answer(sentences, levels.pop() if len(levels) == 1 else "")


def _restrictions(water: JudgedWater, say: Wording) -> Iterator[str]:
    """Yield a sentence for each degree of restriction on the water's use, the most severe first."""
    degrees = water.restrictions
    if adjusted := degrees["adjusted_infiltration"]:
        degrees["infiltration"] = max(adjusted, degrees["infiltration"] or adjusted, key=DEGREES.index)
    if not {degrees[key] for key in FIELD_HAZARDS} & set(DEGREES[1:]):
        yield say("water.verdict.none")
    for degree in (*reversed(DEGREES[1:]), None):
        if hazards := [say(f"water.causes.{key}") for key in FIELD_HAZARDS if degrees[key] == degree]:
            yield say(f"water.verdict.{degree or 'unknown'}", hazards=say.listed(hazards))


def _gypsum(water: JudgedWater, say: Wording) -> list[str]:
    """Return the sentences on whether the water needs gypsum, and how much."""
    if (dose := water.gypsum_meq_l) is None:
        return []
    if dose == 0:
        sodic = max(water.sar or 0, water.adjusted_sar or 0) > SODIUM_SAR[1]
        return [say("water.verdict.rain" if sodic else "water.verdict.no_gypsum")]
    why = [say("water.verdict.adjusted")] if water.restrictions["infiltration"] == DEGREES[0] else []
    if dose == math.inf:
        return [*why, say("water.verdict.gypsum_fails")]
    kg_per_1000_m3 = dose * GYPSUM_MG_PER_MEQ
    amount = kg_per_1000_m3 * (M3_PER_ACRE_FOOT / 1000 / KG_PER_POUND if say.units == "us" else 1)
    return [*why, say(f"water.verdict.gypsum_{say.units}", amount=round(amount, -1), meq_l=dose)]


def _measures(water: JudgedWater) -> dict[str, float | None]:
    """Return a water's EC, SAR, ions, boron and pH by name, with None for each that is unknown."""
    return {
        "ec_ds_m": water.ec_ds_m,
        "sar": water.sar,
        "adjusted_sar": water.adjusted_sar,
        **{f"{ion}_meq_l": water.ions_meq_l.get(ion) for ion in IONS},
        "boron_mg_l": water.boron_mg_l,
        "ph": water.ph,
    }


def results_table(waters: Sequence[JudgedWater]) -> pd.DataFrame:
    """Return a row for each water, unrounded and in English. A leaching or a dose that nothing can meet is empty."""
    rows = [
        {
            "water": water.name,
            **_measures(water),
            **{f"{key}_restriction": degree for key, degree in water.restrictions.items()},
            "gypsum_meq_l": water.gypsum_meq_l,
            **{f"verdict_{crop}": verdict.level for crop, verdict in _verdicts(water).items()},
            **{f"leaching_requirement_{crop}": share for crop, share in _requirements(water).items()},
            **{
                f"{key}_at_leaching_{100 * zone.leaching_fraction:.0f}_percent": value
                for zone in water.root_zones
                for key, value in list(zone._asdict().items())[1:]
            },
        }
        for water in waters
    ]
    return pd.DataFrame(rows).replace(math.inf, math.nan)


def _tables(waters: Sequence[JudgedWater], say: Wording) -> dict[str, pd.DataFrame]:
    """Return the tables of restrictions, analyses and leaching, each with a column for each water."""

    def number(key: str, value: float | None) -> str:
        return UNKNOWN if value is None else f"{value:.{1 if key in ('sar', 'adjusted_sar', 'ph') else 2}f}"

    def crop_label(crop: str) -> str:
        threshold = _crops()[crop].ece_threshold_ds_m
        return say("water.crop", crop=say.title(crop), threshold=threshold)

    columns = {
        "restrictions": [
            {
                say(f"water.hazards.{k}"): say(f"water.degrees.{v}") if v else UNKNOWN
                for k, v in each.restrictions.items()
            }
            for each in waters
        ],
        "analysis": [
            {say(f"water.rows.{k}"): number(k, v) for k, v in _measures(each).items()} for each in waters
        ],
        "leaching": [
            {
                crop_label(k): f"{v:.0%}" if v < 1 else say("water.too_salty")
                for k, v in _requirements(each).items()
            }
            for each in waters
        ],
    }
    names = [water.name for water in waters]
    return {key: pd.DataFrame(rows, names).T.reset_index(names="") for key, rows in columns.items()}


def _root_zone_table(water: JudgedWater, say: Wording) -> pd.DataFrame:
    table = pd.DataFrame(water.root_zones).set_index("leaching_fraction").map("{:.1f}".format)
    table = table.rename(index="{:.0%}".format, columns=lambda key: say(f"water.zone.{key}")).T
    return table.reset_index(names=say("water.zone.leaching_fraction"))


def as_text(waters: Sequence[JudgedWater], say: Wording) -> str:
    """Return the page's answers and first tables, for the terminal."""
    answers = ["\n  ".join(water_answer(water, say).sentences) for water in waters]
    tables = [
        f"{say(f'water.{key}_heading')}\n{table_as_text(table)}"
        for key, table in _tables(waters, say).items()
    ]
    return "\n\n".join([*answers, *tables, ""])


def page_html(waters: Sequence[JudgedWater], notes: Sequence[Note], say: Wording) -> str:
    """Return the page as one file that needs no other."""

    def part(key: str, **contents: Any) -> Part:
        return Part(say(f"water.{key}_heading"), say(f"water.{key}_text"), **contents)

    tables = {key: {"": table} for key, table in _tables(waters, say).items()}
    reasons = [
        f"{water.name}, {say.name(crop)}: {say(f'levels.{verdict.level}')}. {why_and_what_to_do(verdict, say)}"
        for water in waters
        for crop, verdict in _verdicts(water).items()
        if verdict.reasons
    ]
    has_sar = any(water.sar is not None for water in waters)
    parts = [
        part(
            "restrictions",
            tables=tables["restrictions"],
            charts=[infiltration_chart(waters, say)] if has_sar else [],
            is_wide=len(waters) > 2,
        ),
        Part(say("answer.why"), items=reasons, is_folded=True),
        part("leaching", tables=tables["leaching"], is_folded=True),
    ]
    if zones := {water.name: _root_zone_table(water, say) for water in waters if water.root_zones}:
        charts = [root_zone_chart(key, waters, say) for key in ("mean_ece_ds_m", "mean_sar")]
        parts.append(part("zone", tables=zones, charts=charts, is_folded=True))
    # How a file was read belongs with its analysis, and not above the answer.
    reading = [say.note(note) for note in notes if not note.urgent and "file" in note.values]
    parts.append(part("analysis", tables=tables["analysis"], items=reading, is_folded=True))
    return Document(
        say,
        say("water.title"),
        " ".join(say.note(note) for note in notes if not note.urgent and "file" not in note.values),
        [water_answer(water, say) for water in waters],
        [say.note(note) for note in notes if note.urgent],
        say("water.scope"),
        [each for each in parts if each.text or each.items],
    ).html()
