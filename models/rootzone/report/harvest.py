"""Words a relative yield as a harvest by weight, with its error, in the reader's units."""

from __future__ import annotations

from typing import Any

from rootzone.report.wording import Wording
from rootzone.study.cases import Case
from rootzone.study.yield_scale import FullYield, full_yield, harvest_error_points
from rootzone.units import HECTARES_PER_ACRE, KG_PER_POUND, KG_PER_TON

FEWEST_TONS = 3  # a lighter crop, such as pecan, is counted in pounds
# For each unit of a full yield per acre: the metric unit, and the factor to that unit.
METRIC_YIELDS = {"lb": ("kg", KG_PER_POUND), "cwt": ("t", KG_PER_POUND / 10), "ton": ("t", KG_PER_TON / 1000)}


def _full_harvest(case: Case, say: Wording) -> tuple[float, str] | None:
    """Return the crop's full yield in the reader's units with the name of that unit, or None if it is not known."""
    if (full := full_yield(case.scenario, case.crop)) is None:
        return None
    if full.unit == "ton" and full.per_acre < FEWEST_TONS:
        full = FullYield(round(full.per_acre * KG_PER_TON / KG_PER_POUND), "lb")
    if say.units == "us":
        return full.per_acre, say(f"harvest.{full.unit}")
    unit, factor = METRIC_YIELDS[full.unit]
    return full.per_acre * factor / HECTARES_PER_ACRE, say(f"harvest.{unit}")


def _error_in_words(case: Case, say: Wording) -> str:
    """Return the error that measured harvests showed for this crop, or that there was no such check."""
    points = harvest_error_points(case.scenario, case.crop)
    return say("harvest.unchecked") if points is None else say("harvest.error", points=points)


def harvest_form(case: Case, say: Wording) -> tuple[str, dict[str, Any]]:
    """Return the sentences on the yield by weight and on its error, and the `full` yield and `unit` for their blanks.

    The other blanks are the `relative_yield`, and the `amount` that is so much of the full yield.
    """
    if (full := _full_harvest(case, say)) is None:
        return _error_in_words(case, say), {"full": 0}
    return f"{say.form('harvest.weight')} {_error_in_words(case, say)}", {"full": full[0], "unit": full[1]}


def harvest_in_words(case: Case, relative_yield: float, say: Wording) -> str:
    """Return the yield by weight, where the crop's full yield is known, and its error."""
    form, known = harvest_form(case, say)
    return say.fill(form, **known, relative_yield=relative_yield, amount=relative_yield * known["full"])
