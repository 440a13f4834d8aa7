"""The explorer's first question: a plan for next season, for the field that the controls describe."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from typing import Any

from rootzone.decisions.planning.planner import plan_pages
from rootzone.explorer.settings import Setting
from rootzone.report.document import markup
from rootzone.report.wording import Wording
from rootzone.scenario.files import validated_copy
from rootzone.scenario.schema import Scenario
from sdcore import InputError


def plan_view(setting: Setting, form: Mapping[str, Any], say: Wording) -> dict[str, Any]:
    """Return the plan's answers, warnings and dated list as markup, and the whole page to pin up."""
    pages = plan_pages(_scenario(setting, form, say), setting.waters.fresh, setting.waters.salty)
    whole, pin_up, parts = pages.whole, pages.pin_up, markup(pages.whole.say)
    words = "".join([*map(parts.answer_box, whole.answers), parts.warnings(whole.warnings)])
    tables = [parts.table(table, part.heading) for part in pin_up.parts for table in part.tables.values()]
    return {"view": "".join([f"<div>{words}</div>", *tables]), "pinUp": pin_up.html()}


def _scenario(setting: Setting, form: Mapping[str, Any], say: Wording) -> Scenario:
    """Return the setting's field in the year of the canal's dates, with the form's allotment, area and pump."""
    try:
        opens, closes = (datetime.date.fromisoformat(form[name]) for name in ("opens", "closes"))
        allotment_ft, acres = float(form["allotment"]), float(form["acres"])
        pump_gpm = None if form["pump"] == "" else float(form["pump"])
    except (KeyError, TypeError, ValueError):
        raise InputError(say("explorer.next_incomplete")) from None
    if not (opens <= closes and opens.year == closes.year):
        raise InputError(say("explorer.next_dates"))
    fresh, salty, year = setting.waters.fresh, setting.waters.salty, opens.year
    scenario = setting.scenario
    crop = scenario.crops[setting.crop]
    start = datetime.date(year, 1, 1)
    if crop.spans_new_year:  # its season ends in the canal's year
        start = datetime.date.fromisoformat(f"{year - 1}-{crop.planting}") - datetime.timedelta(30)
    changes = {
        "start": start,
        "end": start + datetime.timedelta(364) if crop.spans_new_year else datetime.date(year, 12, 31),
        "fields": [{"crop": setting.crop, "acres": acres}],
        "blends": [{"name": "planned", "allotted": fresh, "shares": {salty: 1}}],
        f"waters.{fresh}.allotment_ft": {str(start.year): 0, str(year): allotment_ft},
        f"waters.{fresh}.release": (f"{opens:%m-%d}", f"{closes:%m-%d}"),
        f"waters.{salty}.pump_gpm": pump_gpm,
        f"waters.{salty}.pump_l_s": None,
    }
    return validated_copy(scenario, changes)
