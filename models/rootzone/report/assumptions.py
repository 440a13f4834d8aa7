"""Describes what a result rests on: its soil and period, its notes, and every input value with its source."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from rootzone import catalog
from rootzone.forcing.weather import irrigation_log, waters_in_use
from rootzone.notes import Note
from rootzone.report.document import Part
from rootzone.report.wording import Wording, texts
from rootzone.rounding import to_digits
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import Case
from rootzone.units import US_LENGTH_UNITS


def setting_in_words(cases: Sequence[Case], say: Wording) -> str:
    """Return the soil of these cases, or each of a farm's, and their period."""
    names = dict.fromkeys(case.scenario.soil.name for case in cases)
    soils = [say("soil_named", name=say.title(name)) if name else say("own_soil") for name in names]
    start, end = cases[0].record.days.index[[0, -1]].date
    return say("subtitle", soil=say.listed(soils), start=start, end=end)


def parts(figures: pd.DataFrame, notes: Sequence[Note], say: Wording) -> list[Part]:
    """Return the last sections of a page: the notes that are not urgent, and the table of `input_table`."""
    status = figures.status.map(lambda status: f" ({say(f'assumptions.{status}')})" if status else "")
    shown = figures.assign(source=figures.source + status).drop(columns="status")
    shown = shown.rename(columns=lambda key: say(f"assumptions.{key}"))
    is_assumed = figures.status == "assumed"
    tables = {
        say("assumptions.figures"): shown[is_assumed].iloc[:, :-1],
        say("assumptions.sourced"): shown[~is_assumed],
    }
    quiet = [say.note(note) for note in notes if not note.urgent]
    heading, text = say("assumptions.inputs"), say("assumptions.figures_text")
    return [
        Part(say("assumptions.heading"), items=quiet, is_folded=True),
        Part(heading, text, tables, is_folded=True, is_wide=True, is_prose=True),
    ]


def input_table(scenario: Scenario, say: Wording) -> pd.DataFrame:
    """Return every input of the run with its source and status. One that differs from the catalogue is the user's."""
    sections = [
        *(f"crops.{name}" for name in scenario.crops),
        *(f"waters.{name}" for name in waters_in_use(scenario)),
    ]
    by_calendar = irrigation_log(scenario) is None and scenario.irrigation.method != "trigger"
    rows = []
    for section in [*sections, "soil", "chemistry", "weather", "site"]:
        for key, value in vars(scenario.value_at(section)).items():
            if value is None or key not in say.keys or (key.startswith("irrigation_") and not by_calendar):
                continue
            if key == "delivery_months" and len(set(value)) == 12:  # no limit, and so nothing to list
                continue
            if key == "exchange_days" and scenario.model.chemistry == "ions":  # this form has no lag
                continue
            if section == "soil" and all(
                getattr(each, key, None) is not None for each in scenario.soil.horizons
            ):
                continue  # each horizon has its own, as from a soil report
            sourced = catalog.sourced_value_for(scenario, f"{section}.{key}")
            if key == "ions_meq_l":  # show the fitted ions that the run used
                value = tuple(round(meq_l, 2) for meq_l in scenario.value_at(section).analysis)
            rows.append(
                {
                    "of": say.title(section.partition(".")[2] or section),
                    "figure": say(f"keys.{key}"),
                    "value": _shown(key, value, say),
                    "range": _shown(key, sourced.range, say, " – ") if sourced and sourced.range else "",
                    "source": _source(sourced, say) if sourced else say("assumptions.yours"),
                    "status": sourced.status if sourced else "",
                }
            )
    return pd.DataFrame(rows)


def _source(sourced: catalog.SourcedValue, say: Wording) -> str:
    """Return a source in the reader's language. A plain citation needs no translation, and has none."""
    return texts(say.language).get("sources", {}).get(sourced.source, sourced.source)


def _shown(key: str, value: Any, say: Wording, separator: str = ", ") -> str:
    """Return a value or a tuple of values as text, with any length in the reader's units."""
    unit, values = key.rpartition("_")[2], value if isinstance(value, tuple) else (value,)
    if unit in US_LENGTH_UNITS and "_ds_" not in key:
        return f"{separator.join(say.rounded_length(each, unit) for each in values)} {say.unit(unit)}"
    return separator.join(each if isinstance(each, str) else f"{to_digits(each, 4):g}" for each in values)
