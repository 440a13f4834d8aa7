"""Finds the least river water that meets a yield or salinity limit, and what extra leaching would gain."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sdcore
from rootzone.decisions import plots
from rootzone.decisions.least_share import next_percents
from rootzone.decisions.members import SHARE, one_method, run_members
from rootzone.decisions.page import decision_page, water_in_words, waters_note
from rootzone.forcing.outlook import weather_years
from rootzone.notes import Note
from rootzone.report import answers
from rootzone.report.document import Answer, Document, Part
from rootzone.report.harvest import harvest_in_words
from rootzone.report.outlook import range_in_words
from rootzone.report.png import sheet_png
from rootzone.report.tables import drained_in_words
from rootzone.report.wording import Wording
from rootzone.scenario.files import scenario_files
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import build_case
from rootzone.study.outlook import run_outlooks
from rootzone.study.results import Result, raise_on_failure
from rootzone.study.verdict import UNSUITABLE, judge_water
from rootzone.study.waters import Waters, blend_quality, choose_waters
from rootzone.units import CM_PER_FOOT

EXTRAS = (0.0, 0.1, 0.2, 0.3, 0.5)  # irrigation beyond the scenario's, as a share of it
SETTLING_YEARS = 3  # a shorter run ends while the soil's salt is still rising
LIMITED_ECES = ("ece_top_ds_m", "equivalent_ece_ds_m")  # a limit on ECe applies to these too
REPORTED = [
    "relative_yield",
    "mean_ece_ds_m",
    "season_ece_ds_m",
    "leaching_fraction",
    "irrigation_cm_per_year",
    "method",
    "ece_top_ds_m",
    "equivalent_ece_ds_m",
]


@dataclass(frozen=True, eq=False)
class Advice:
    """The results of `advise`. As text, it is the advice in sentences.

    Attributes:
        scenario: The scenario that was run, with the integration method that was used.
        least_yield: The yield limit, as a share of full yield, or None.
        most_ece_ds_m: The salinity limit, as ECe in dS/m, or None.
        table: A row for each crop and amount of extra irrigation. Where no blend meets the limits, `holds` is
            False and the row shows the blend that comes nearest.
    """

    scenario: Scenario
    least_yield: float | None
    most_ece_ds_m: float | None
    table: pd.DataFrame
    _waters: Waters
    _results: list[Result]  # of each crop's first row

    def __str__(self) -> str:
        say = Wording.of(self.scenario)
        return f"{self._page([])} {say.note(waters_note(self.scenario, self._waters))}"

    def _page(self, parts: list[Part]) -> Document:
        """Return the advice's page, with an answer for each crop above these parts."""
        say = Wording.of(self.scenario)
        notes = [waters_note(self.scenario, self._waters), Note("advice_means")]
        if self.scenario.model.layers not in ("standard", "fine"):
            notes.append(Note("advice_coarse", urgent=True))
        if any(map(_spends_first_freshness, self._results)):
            notes.append(Note("advice_short_run", urgent=True, years=SETTLING_YEARS))
        boxes = [
            Answer(
                list(self._sentences(result, say)),
                result.verdict.level,
                answers.yield_bars([(say.name(result.case.blend.name), result.verdict)], say),
                harvest_in_words(result.case, result.measures["relative_yield"], say),
            )
            for result in self._results
        ]
        return decision_page(
            say("advice.title"), [result.case for result in self._results], boxes, parts, notes
        )

    def _sentences(self, result: Result, say: Wording) -> Iterator[str]:
        """Yield the advice for one crop: the blend to use, what it gives, and whether more water would help."""
        crop, verdict = result.case.crop, result.verdict
        rows = self.table[self.table.crop == crop]
        limits = {"yield": self.least_yield, "ece": self.most_ece_ds_m}
        goals = [say(f"advice.goal_{key}", limit=limit) for key, limit in limits.items() if limit is not None]
        words = {"crop": say.title(crop), "goals": say.listed(goals)}
        words["fresh"] = water_in_words(self._waters.fresh, say)

        def sentence(key: str, row: pd.Series, **more: Any) -> str:
            amount = say(f"advice.amount_{say.units}", depth=say.length(row.fresh_cm_per_year, "mm"))
            return say(f"advice.{key}", **{**row, **words, **more}, amount=amount)

        now, floor = rows.iloc[0], _least_usable_share(self.scenario, crop, self._waters, self.least_yield)
        if floor > 1:
            yield sentence("all_unsuitable", now)
        else:
            yield sentence("no_blend" if not now.holds else "use" if now.fresh_share else "needs_none", now)
        if now.holds and now.fresh_share == floor > 0:
            yield say("advice.floor")
        yield f"{sentence('gives' if now.holds else 'nearest', now)} {answers.loss_in_words(verdict, say)}".strip()
        yield from range_in_words(result, say)
        highest = max(LIMITED_ECES, key=now.get)
        if self.most_ece_ds_m is not None and now[highest] > now.mean_ece_ds_m + 0.005:
            yield sentence(f"limit_on_{highest}", now, top=say(f"topsoil.{say.units}"))
        reasons = [answers.reason_in_words(verdict, key, say) for key in verdict.reasons[:1]]
        if reasons and not rows.holds.any():  # otherwise the advice is itself the thing to do
            reasons = [answers.why_and_what_to_do(verdict, say)]
        yield " ".join([say(f"advice.{verdict.level}"), *reasons])
        if now.holds:
            yield from self._beyond_the_allotment(result, say)
        better = rows[
            rows.holds & (rows.fresh_cm_per_year < (now.fresh_cm_per_year - 0.5 if now.holds else np.inf))
        ]
        if len(better):
            # Where the limit is missed now, the smallest step that meets it is news too.
            first = [] if now.holds else [better.index[0]]
            for _, row in better.loc[sorted({*first, better.fresh_cm_per_year.idxmin()})].iterrows():
                yield sentence("more" if row.fresh_share else "more_and_none", row)
        elif floor <= 1 and (not now.holds or now.fresh_share > 0):
            yield sentence("saves_none" if now.holds else "no_help", now, most=EXTRAS[-1])

    def _beyond_the_allotment(self, result: Result, say: Wording) -> Iterator[str]:
        """Yield a sentence if some year's allotment on record is less than what the advice asks for in that year."""
        fresh, case = self._waters.fresh, result.case
        by_day_ft = pd.Series(case.supply.by_water_cm[fresh] / CM_PER_FOOT)
        asked_ft = by_day_ft.groupby(case.record.days.index.year.astype(str)).sum()
        allotted_ft = pd.Series(self.scenario.waters[fresh].allotment_ft, dtype=float).reindex(asked_ft.index)
        if (short := allotted_ft[allotted_ft < asked_ft - 0.01]).size:
            year = short.idxmin()
            figures = {"year": year, "allotted": short[year], "asked": asked_ft[year]}
            yield say("advice.beyond_allotment", count=len(short), years=len(asked_ft), **figures)

    def _short_table(self, rows: pd.DataFrame, say: Wording) -> pd.DataFrame:
        """Return the table of the river water, yield and salinity at each amount of extra irrigation."""
        fresh = say.title(self._waters.fresh)
        columns = {
            say("advice.more_water"): rows.extra_irrigation.map("+{:.0%}".format),
            say("advice.holds"): rows.holds.map({True: say("advice.yes"), False: say("advice.no")}),
            f"{fresh} (%)": (100 * rows.fresh_share).map("{:.0f}".format),
            f"{fresh} ({say.unit('mm')})": say.length(rows.fresh_cm_per_year, "mm").map("{:.0f}".format),
            say("table.yield"): rows.relative_yield.map("{:.1%}".format),
            say("table.ece"): rows.mean_ece_ds_m.map("{:.1f}".format),
            say("table.top_ece", top=say(f"topsoil.{say.units}")): rows.ece_top_ds_m.map("{:.1f}".format),
            say("table.leaching"): [drained_in_words(share, say) for share in rows.leaching_fraction],
        }
        return pd.DataFrame(columns)

    def write(self, folder: str | PathLike[str]) -> None:
        """Write advice.html, its table and plot, and a scenario for each crop's advised blend, if it has one.

        Args:
            folder: Where to write. It is created if it is missing.

        Example:
            >>> rootzone.advise(rootzone.load_scenario(), least_yield=0.9).write("advice")  # doctest: +SKIP
        """
        folder, say, waters = Path(folder), Wording.of(self.scenario), self._waters
        crops = {say.title(crop): rows for crop, rows in self.table.groupby("crop", sort=False)}
        charts = [plots.least_water_bars(*each, waters.fresh, waters.salty, say) for each in crops.items()]
        tables = {crop: self._short_table(rows, say) for crop, rows in crops.items()}
        part = Part(say("advice.leaching"), say("advice.leaching_text"), tables, charts)
        files: dict[Path, Any] = {
            folder / "advice.html": self._page([part]).html(),
            folder / "advice.csv": self.table,
            folder / "advice.txt": f"{self}\n",
            folder / "advice.png": sheet_png([[each] for each in charts]),
        } | scenario_files(self.scenario, folder)
        for row in self.table[self.table.holds].drop_duplicates("crop").itertuples():
            values = {
                "crops": {row.crop: self.scenario.crops[row.crop]},
                "blends": (self._waters.blend(round(1 - row.fresh_share, 2)),),
                "irrigation.scale": self.scenario.irrigation.scale * (1 + row.extra_irrigation),
                "uncertainty": {},
            }
            name = f"advised-{re.sub(r'[^A-Za-z0-9]+', '-', row.crop)[:60]}.toml"
            files |= scenario_files(self.scenario.with_values(values), folder, name)
        sdcore.write_files(files)


def _spends_first_freshness(result: Result) -> bool:
    """Return whether a run is so short that it still gains from a soil that began fresher than it ends."""
    is_short = result.case.experiment.days < 365 * SETTLING_YEARS
    return is_short and result.ece.iloc[-1] > 1.1 * result.ece.iloc[0]


def advise(
    scenario: Scenario,
    *,
    least_yield: float | None = None,
    most_ece_ds_m: float | None = None,
    fresh: str | None = None,
    salty: str | None = None,
) -> Advice:
    """Find the least share of fresh water, to 1 %, that meets the limits on average over the period.

    Give one limit or both. A water that is unsuitable by its analysis is never advised, unless `least_yield` is
    given and the crop is not a tree. All runs use one integration method. The advice's scenario keeps that
    method, so running it directly gives the same numbers.

    Args:
        scenario: The crops, waters, soil and period, from `load_scenario`.
        least_yield: The lowest acceptable yield, as a share of full yield, from 0 to 1.
        most_ece_ds_m: The highest acceptable salinity of the root zone, as ECe in dS/m.
        fresh: The name of the fresh water. The default is the blends' allotted water, or else a surface water.
        salty: The name of the salty water. The default is the saltiest of the blends' other waters.

    Returns:
        An `Advice`, with the least share for each crop and amount of extra irrigation.

    Example:
        >>> changes = {"start": "1947-06-01", "end": "1947-06-30", "crops": {"cotton": {}}}
        >>> advice = rootzone.advise(rootzone.load_scenario(changes=changes), least_yield=0.8)
        >>> advice.table[["crop", "extra_irrigation", "holds", "fresh_share"]].head(1)
             crop  extra_irrigation  holds  fresh_share
        0  cotton               0.0   True          0.0
    """
    if least_yield is None and most_ece_ds_m is None:
        raise sdcore.InputError("Give a limit to meet: a yield, an ECe, or both.")
    if (
        not 0 < (1 if least_yield is None else least_yield) <= 1
        or not (1 if most_ece_ds_m is None else most_ece_ds_m) > 0
    ):
        raise sdcore.InputError(
            "Give the yield as a share from 0 to 1, such as 0.9, and the ECe in dS/m above 0."
        )
    scenario = one_method(scenario)
    waters = choose_waters(scenario, fresh, salty)

    floors = {crop: _least_usable_share(scenario, crop, waters, least_yield) for crop in scenario.crops}

    def missed(result: Result) -> float:
        if result.outcome.failure:
            return np.nan
        short = -np.inf if least_yield is None else least_yield - result.measures["relative_yield"]
        over = -np.inf if most_ece_ds_m is None else result.limiting_ece_ds_m / most_ece_ds_m - 1
        floor, share = floors[result.case.crop], result.case.blend.shares[waters.fresh]
        return max(short, over, floor - round(share, 2) if floor else -np.inf)

    rows, firsts = [], []
    for crop in scenario.crops:
        for extra, (percent, result) in _least_blends(scenario, crop, waters, missed).items():
            found = {"extra_irrigation": extra, "fresh_share": percent / 100, "holds": missed(result) <= 0}
            rows.append(result.measures | found)
            if extra == 0:
                firsts.append(result)
    table = pd.DataFrame(rows)
    table["fresh_cm_per_year"] = table.fresh_share * table.irrigation_cm_per_year
    columns = ["crop", "extra_irrigation", "holds", "fresh_share", "fresh_cm_per_year", *REPORTED]
    columns += list(table.columns.intersection(["relative_yield_low", "relative_yield_high"]))
    return Advice(scenario, least_yield, most_ece_ds_m, table[columns], waters, firsts)


def _least_usable_share(scenario: Scenario, crop: str, waters: Waters, least_yield: float | None) -> float:
    """Return the least share of fresh water that is not unsuitable by its analysis, or over 1 if there is none.

    A grower who names a yield has accepted the loss. That is enough, unless the crop is a tree, whose harm lasts.
    """
    if least_yield is not None and not scenario.crops[crop].is_tree:
        return 0
    for percent in range(101):
        water = blend_quality(scenario, {waters.fresh: percent, waters.salty: 100 - percent})
        if judge_water(scenario.crops[crop], water).level != UNSUITABLE:
            return percent / 100
    return 1.01


def _run_blends(
    scenario: Scenario, crop: str, waters: Waters, points: list[tuple[float, int]]
) -> Iterable[Result]:
    """Run each extra irrigation and percent of fresh water. A period without weather runs on every year."""
    extras, percents = np.array(points).T
    shares, scales = (100 - percents) / 100, scenario.irrigation.scale * (1 + extras)
    if not weather_years(scenario):
        return run_members(
            scenario, crop, waters, pd.DataFrame({SHARE: shares, "irrigation.scale": scales}), crop
        )
    scaled = (scenario.with_values({"irrigation.scale": scale}) for scale in scales)
    return run_outlooks(
        [build_case(each, crop, waters.blend(share)) for each, share in zip(scaled, shares, strict=True)]
    )


def _least_blends(
    scenario: Scenario, crop: str, waters: Waters, missed: Callable[[Result], float]
) -> dict[float, tuple[int, Result]]:
    """Find, for each extra irrigation, the least percent of fresh water that holds, or the nearest, with its run."""
    runs: dict[float, dict[int, Result]] = {extra: {} for extra in EXTRAS}

    def misses(extra: float) -> pd.Series:
        return pd.Series({percent: missed(result) for percent, result in runs[extra].items()}, dtype=float)

    while points := [(extra, percent) for extra in EXTRAS for percent in next_percents(misses(extra))]:
        for (extra, percent), result in zip(points, _run_blends(scenario, crop, waters, points), strict=True):
            runs[extra][percent] = result
    least = {extra: misses(extra).clip(lower=0).fillna(np.inf).sort_index().idxmin() for extra in EXTRAS}
    found = raise_on_failure(runs[extra][percent] for extra, percent in least.items())
    # The answer's own run is made again alone, so that finding its causes of loss reruns no other.
    (found[0],) = run_outlooks([found[0].case], profiles=True, causes=True)
    return {extra: (least[extra], result) for extra, result in zip(EXTRAS, found, strict=True)}
