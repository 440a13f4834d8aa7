"""Formats a plan's depths, volumes, areas and money in the reader's units."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from rootzone.decisions.page import water_in_words
from rootzone.decisions.planning.farm import Farm
from rootzone.report.wording import Wording
from rootzone.rounding import to_digits
from rootzone.units import HECTARES_PER_ACRE, M3_PER_ACRE_FOOT

NONE, MINUS = "–", "−\N{WORD JOINER}"


@dataclass(frozen=True, eq=False)
class Amounts:
    """A formatter of a plan's numbers. Each is rounded for reading, and comes without its unit."""

    farm: Farm
    say: Wording

    @property
    def per_acre(self) -> float:
        """How many of the reader's units of area make an acre."""
        return HECTARES_PER_ACRE if self.say.units == "metric" else 1

    @property
    def per_acre_foot(self) -> float:
        """How many of the reader's units of volume make an acre-foot."""
        return M3_PER_ACRE_FOOT / 1000 if self.say.units == "metric" else 1

    def unit(self, kind: str) -> str:
        """Return the reader's unit of this kind, from plan.units in the texts."""
        return self.say(f"plan.units.{kind}_{self.say.units}")

    def water(self, index: int) -> str:
        """Return the name of one of the farm's waters."""
        return water_in_words(self.farm.waters[index], self.say)

    def depth(self, mm: float) -> str:
        """Return a depth in mm or inches."""
        return f"{mm:,.0f}" if self.say.units == "metric" else f"{self.say.length(mm / 10, 'mm'):.1f}"

    def volume(self, acre_feet: float) -> str:
        """Return a volume in thousands of cubic metres, or in acre-feet."""
        return f"{acre_feet * self.per_acre_foot:,.{1 if (self.farm.acres or 0) >= 3 else 2}f}"

    def area(self, acres: float) -> str:
        """Return an area in hectares or acres."""
        return f"{round(acres * self.per_acre, 1 if acres >= 3 else 3):,.10g}"

    def day(self, date: pd.Timestamp) -> str:
        """Return a date without its year."""
        return self.say("plan.day", day=date.day, month=self.say(f"plan.months.{date.month}"))

    def money(self, for_an_acre: float) -> str:
        """Return an amount per acre as a sum for the whole farm, if its area is known, to three significant digits."""
        amount = round(to_digits(for_an_acre * (self.farm.acres or 1 / self.per_acre), 3))
        return f"{MINUS if amount < 0 else ''}${abs(amount):,}"

    @property
    def money_unit(self) -> str:
        """The unit of `money`: a year for the whole farm, or else a year for a unit of area."""
        return self.say("plan.units.farm_year") if self.farm.acres else self.unit("area_year")

    def gain(self, value: float) -> str:
        """Return a gain in money, or without prices in points of yield."""
        if self.farm.scenario.prices:
            return self.money(value)
        return f"{round(100 * value, 1) + 0:.1f}".replace("-", MINUS)

    @property
    def gain_unit(self) -> str:
        """The unit of `gain`."""
        return self.money_unit if self.farm.scenario.prices else self.say("plan.units.points")
