"""Makes one run for the explorer, and returns it as the record that the page's script shows."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from rootzone.decisions.comparison import run_case
from rootzone.decisions.uncertainty import bands
from rootzone.explorer.settings import Setting
from rootzone.notes import Note
from rootzone.published.controls import layers_of
from rootzone.published.forms import verdict_record
from rootzone.published.frame import LOCALES, run_texts, waters_note
from rootzone.report import caveats
from rootzone.report.outlook import range_in_words
from rootzone.report.wording import Wording
from rootzone.study.cases import blends_of
from rootzone.study.results import Result

BAND_MEMBERS = 40


def run_record(setting: Setting) -> dict[str, Any]:
    """Run the setting's crop and blend. The record has the form of those that field.js makes in a published page."""
    result = run_case(setting.case(), causes=True)
    case, verdict, supply = result.case, result.verdict, result.case.supply
    fresh_cm = supply.by_water_cm.get(setting.waters.fresh, np.zeros(len(supply.amount_cm)))
    return {
        "verdict": {
            name: {key: float(value) for key, value in group.items()}
            for name, group in verdict_record(verdict).items()
        },
        "start": f"{case.record.days.index[0]:%Y-%m-%d}",
        "dailyEce": result.ece.tolist(),
        "daily": {"river": fresh_cm.tolist(), "well": (supply.amount_cm - fresh_cm).round(12).tolist()},
        "years": result.seasons.year.tolist(),
        "yields": result.seasons.relative_yield.tolist(),
        "depths": case.experiment.column.centres_cm.tolist(),
        "eceByDepth": result.last_years_profile("ECe").tolist(),
        "bands": _bands(setting) if setting.has_band else None,
        "texts": {locale: _texts(setting, result, say) for locale, say in LOCALES.items()},
    }


def _texts(setting: Setting, result: Result, say: Wording) -> dict[str, Any]:
    """Return the run's texts. The range that the weather gives, if there is one, opens the footnote."""
    texts = run_texts(result.case, _notes(setting, result, say), say)
    return texts | {"footnote": " ".join([*range_in_words(result, say), texts["footnote"]])}


def _bands(setting: Setting) -> dict[str, dict[str, list[float]]]:
    """Return the low and high edges of the uncertainty bands of monthly ECe and of yield."""
    scenario = setting.scenario
    (blend,) = scenario.blends
    set_by_sliders = [f"waters.{name}.{key}" for name in blend.waters for key in ("tds_mg_l", "ec_ds_m")]
    spread = bands(scenario, setting.crop, blend, BAND_MEMBERS, known=set_by_sliders)

    def edges(levels: pd.DataFrame) -> dict[str, list[float]]:
        return {"low": levels.low.tolist(), "high": levels.high.tolist()}

    return {"monthlyEce": edges(spread.ece), "yields": edges(spread.yields)}


def _notes(setting: Setting, result: Result, say: Wording) -> list[Note]:
    """Return the notes on the explorer's settings, followed by the run's own notes."""
    notes, (start, end) = [], result.case.record.days.index[[0, -1]].date
    if setting.years not in (None, (start.year, end.year)):
        notes.append(Note("other_period", urgent=True, drought=setting.period, start=start, end=end))
    logged = [blend for blend in blends_of(setting.field) if blend.logged]
    if logged and not result.case.blend.logged:
        notes.append(Note("logged_salinity", urgent=True, blend=say.name(logged[0].name)))
    if layers_of(setting.field) == "thesis":
        notes.append(Note("page_thesis", urgent=True))
    if setting.own_blend is None:
        notes.append(waters_note(setting.field, setting.waters, say))
    if setting.has_band:
        notes.append(Note("page_band", count=BAND_MEMBERS))
    return [*notes, *caveats.notes([result], say)]
