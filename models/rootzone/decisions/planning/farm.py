"""Describes a farm for planning: its fields, the floods that each may have, and the cases that test an allocation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from rootzone.decisions.planning.floods import Flood, possible_floods
from rootzone.forcing.mixing import concentration_mg_cm3
from rootzone.forcing.outlook import period_weather
from rootzone.forcing.rest_of_season import is_unfinished
from rootzone.forcing.weather import Record, has_salinity, irrigation_log
from rootzone.scenario.crops import Crop
from rootzone.scenario.farm import FarmField
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Blend, DatedIrrigation, Ration
from rootzone.study.cases import Case, build_case
from rootzone.study.fields import on_field
from rootzone.study.waters import choose_waters
from rootzone.units import MM_PER_FOOT

FEWEST_PARTS = 20  # a field is planted by the acre, or a small one by twentieths
Allotments = tuple[float, ...]  # a year's, of each water, in mm over the whole farm; infinite without one


class Allocation(NamedTuple):
    """One year's use of the land and the waters."""

    mm: np.ndarray  # [flood, water], on the planted part of each field
    planted: np.ndarray  # the share of each field


Strategy = Mapping[int, Allocation]  # by year


@dataclass(frozen=True, eq=False)
class Plot:
    """A field that is ready to run. `usual` is its case with all the water that it wants."""

    field: FarmField
    usual: Case
    floods: list[Flood]
    past: tuple[DatedIrrigation, ...]  # of a season that is under way

    @property
    def crop(self) -> Crop:
        """The crop, with the field's own fallow years."""
        return self.usual.scenario.crops[self.field.name]

    @cached_property
    def idle_years(self) -> set[int]:
        """The years of the period in which the scenario itself leaves the field fallow."""
        fallow = {int(year) for year, own in self.crop.seasons.items() if own.fallow}
        return fallow & set(self.usual.record.days.index.year)

    @property
    def parts(self) -> int:
        """The number of equal parts that may each be planted or not. A field of unknown area is one."""
        return max(round(acres), FEWEST_PARTS) if (acres := self.field.area_acres) else 1


@dataclass(frozen=True, eq=False)
class Farm:
    """The fields of a scenario, and the waters that they share. `waters` has the allotted one first."""

    scenario: Scenario
    waters: tuple[str, ...]
    plots: list[Plot]

    @classmethod
    def of(cls, scenario: Scenario, waters: tuple[str, ...]) -> Farm:
        """Return the scenario's farm. Without fields, each of its crops has an equal area."""
        fields = scenario.fields or tuple(FarmField(name=crop, crop=crop) for crop in scenario.crops)
        scenario = scenario.with_values({"fields": fields})
        plots = [_plot(scenario, waters, field) for field in fields]
        # The floods hold the scenario's scale already.
        return cls(scenario.with_values({"irrigation.scale": 1.0}), waters, plots)

    @cached_property
    def record(self) -> Record:
        """The period's weather, or a typical year's where it has none yet."""
        return period_weather(self.scenario)

    @cached_property
    def years(self) -> list[int]:
        """The calendar years that the period touches."""
        return self.record.days.index.year.unique().tolist()

    @property
    def acres(self) -> float | None:
        """The whole farm's area, if it is known."""
        return sum(plot.field.area_acres or 0 for plot in self.plots) or None

    @cached_property
    def area_shares(self) -> np.ndarray:
        """Each field's share of the farm."""
        areas = np.array([plot.field.area_acres or 1.0 for plot in self.plots])
        return areas / areas.sum()

    @cached_property
    def floods(self) -> list[Flood]:
        """Every field's floods, field after field. They are the rows of an `Allocation`."""
        return [flood for plot in self.plots for flood in plot.floods]

    @cached_property
    def field_of(self) -> np.ndarray:
        """The index of each flood's field."""
        return np.repeat(np.arange(len(self.plots)), [len(plot.floods) for plot in self.plots])

    @cached_property
    def is_delivered(self) -> np.ndarray:
        """Whether each water can be had for each flood, as [flood, water]."""
        dates = pd.DatetimeIndex([flood.date for flood in self.floods])
        waters = [self.scenario.waters[name] for name in self.waters]
        found = np.array([water.is_delivered(dates.month, dates.day) for water in waters]).T
        found[[not flood.is_usual for flood in self.floods], 1:] = False  # those days are for the canal alone
        return found

    @cached_property
    def must_be_whole(self) -> np.ndarray:
        """Whether each field must be planted in full.

        That holds for a perennial, a crop that is sown already, and one whose season spans two different allotments.
        """
        is_steady = len({self.allotments(year) for year in self.years}) == 1
        known = self.record.known_days or 0
        return np.array(
            [
                plot.crop.perennial
                or bool(plot.usual.season.planting[:known].any())
                or (plot.crop.spans_new_year and not is_steady)
                for plot in self.plots
            ]
        )

    def drawn_mm(self, water: str, year: int) -> float:
        """Return what the irrigations before the plan took of a water in this year, as a depth over the farm."""
        by_field = [
            sum(each.mm.get(water, 0) for each in plot.past if each.date.year == year) for plot in self.plots
        ]
        return float(self.area_shares @ by_field)

    def allotments(self, year: int) -> Allotments:
        """Return what is left of each water's allotment. The first must have one; any other may be unlimited."""
        found = []
        for name in self.waters:
            given = self.scenario.waters[name].allotment_ft
            if str(year) not in given and (given or name == self.waters[0]):
                option = "Give --allotment-ft, or add" if name == self.waters[0] else "Add"
                raise self.scenario.error(
                    f"the plan needs the allotment of {name} for {year}. "
                    f"{option} it as [waters.{name}] allotment_ft = {{ {year} = 2.0 }}."
                )
            found.append(max(MM_PER_FOOT * given.get(str(year), math.inf) - self.drawn_mm(name, year), 0))
        return tuple(found)

    def irrigations(self, index: int, strategy: Strategy) -> list[DatedIrrigation]:
        """Return the irrigations that the strategy gives the field with this index, in order."""
        plot, found = self.plots[index], []
        first, last = self.record.days.index[[self.record.known_days or 0, -1]].date
        for year, allocation in strategy.items():
            if year in plot.idle_years or not allocation.planted[index]:
                continue
            for flood, depths in zip(
                plot.floods, allocation.mm[self.field_of == index].tolist(), strict=True
            ):
                if any(depths) and first <= (date := flood.date.date().replace(year=year)) <= last:
                    mm = {name: depth for name, depth in zip(self.waters, depths, strict=True) if depth}
                    found.append(DatedIrrigation(date=date, mm=mm))
        return sorted(found, key=lambda each: each.date)

    def blend(self, index: int, strategy: Strategy, name: str = "planned") -> Blend:
        """Return a field's part of a strategy, as a scenario holds it."""
        past, log = self.plots[index].past, irrigation_log(self.scenario)
        if irrigations := (*past, *self.irrigations(index, strategy)):
            is_logged = bool(past) and has_salinity(log) and is_unfinished(log, self.record)
            return Blend(name=name, irrigations=irrigations, logged=is_logged)
        return Blend(name=name, schedule=(Ration(most_mm=dict.fromkeys(self.waters, 0)),))

    def fallow_years(self, index: int, strategy: Strategy) -> tuple[int, ...]:
        """Return the years in which the strategy plants none of the field."""
        return tuple(year for year in self.years if not strategy[year].planted[index])

    def mean_depth_mm(self, allocation: Allocation) -> float:
        """Return all the water of a year's allocation, as a depth over the whole farm."""
        return float((self.area_shares * allocation.planted)[self.field_of] @ allocation.mm.sum(axis=1))

    def is_planted(self, index: int, strategy: Strategy) -> bool:
        """Return whether any of the field is planted in any year."""
        return len({*self.fallow_years(index, strategy), *self.plots[index].idle_years}) < len(self.years)

    def case(
        self, index: int, strategy: Strategy, record: Record | None = None, one_of_many: bool = False
    ) -> Case | None:
        """Return the field's case, or None if it is never planted. The rest is as in `build_case`."""
        if not self.is_planted(index, strategy):
            return None
        field = self.plots[index].field
        fallow = field.fallow_years + self.fallow_years(index, strategy)
        field, blend = field.model_copy(update={"fallow_years": fallow}), self.blend(index, strategy)
        scenario = on_field(self.scenario.with_values({"fields": (field,), "blends": (blend,)}), field)
        return build_case(scenario, field.name, blend, record, one_of_many=one_of_many)


def _plot(scenario: Scenario, waters: tuple[str, ...], field: FarmField) -> Plot:
    """Return a field's plot: its usual case, the floods that it may get, and the irrigations that it has had."""

    def usual_on(water: str) -> Case:
        blend = Blend(name="usual", shares={name: float(name == water) for name in waters})
        return build_case(on_field(scenario.with_values({"blends": (blend,)}), field), field.name, blend)

    usual, past = usual_on(waters[0]), []
    if known := usual.record.known_days:
        # A past irrigation that names no source is taken to be from the well, so it leaves the allotment whole.
        by_water = pd.DataFrame(usual_on(waters[-1]).supply.by_water_cm, usual.record.days.index)[:known]
        for date, mm in (10 * by_water[by_water.any(axis=1)]).round(6).iterrows():
            past.append(DatedIrrigation(date=date.date(), mm=mm[mm > 0].to_dict()))
    return Plot(field, usual, possible_floods(usual, scenario.waters[waters[0]]), tuple(past))


def plan_waters(scenario: Scenario, fresh: str | None, salty: str | None) -> tuple[str, ...]:
    """Return the scarce water, then from fresh to salty the others that the blends use, or only `salty`."""
    fresh = choose_waters(scenario, fresh, salty).fresh
    others = [salty] if salty else [name for name in scenario.used_waters() if name != fresh]
    others = [name for name in others if scenario.waters[name].capacity_l_s != 0]
    return fresh, *sorted(others, key=lambda name: concentration_mg_cm3(scenario.waters[name], scenario))
