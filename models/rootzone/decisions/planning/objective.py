"""Defines the plan's objective: a field's margin, less the harm that it leaves to later years."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rootzone.decisions.planning.farm import Farm, Strategy
from rootzone.study.outlook import HIGH, LOW
from rootzone.study.results import Result
from rootzone.units import MM_PER_FOOT

NOTABLE_GAIN = 0.005  # as a share of the value of a full yield


class Harvest(NamedTuple):
    """What a field gave and took, as means over its whole area and the years. Land left fallow counts as none."""

    relative_yield: float
    lowest_yield: float  # of the planted seasons
    planted_share: float
    water_mm: np.ndarray  # of each water
    final_ece_ds_m: float
    final_vigour: float
    years: int


def harvest_of(farm: Farm, index: int, strategy: Strategy, result: Result | None) -> Harvest:
    """Return the harvest of a run of `Farm.case`. That of a failed run is all NaN."""
    if result is None:
        return Harvest(0.0, np.nan, 0.0, np.zeros(len(farm.waters)), np.nan, 1.0, len(farm.years))
    if result.outcome.failure:
        return Harvest(np.nan, np.nan, np.nan, np.full(len(farm.waters), np.nan), np.nan, np.nan, 1)
    plot, case, seasons = farm.plots[index], result.case, result.seasons
    day_years = case.record.days.index.year.to_numpy() - farm.years[0]
    by_year = np.array([strategy[year].planted[index] for year in farm.years])
    planted = by_year[(seasons.year.to_numpy() - plot.crop.spans_new_year - farm.years[0]).clip(0)]
    # The plan may have left seasons fallow, and a search may run the period's first years alone.
    usual = plot.usual.season
    count = max((usual.whole & (usual.ends <= len(day_years))).sum(), len(seasons))
    years = int(day_years[-1]) + 1
    none = np.zeros(len(day_years))
    water_cm = [case.supply.by_water_cm.get(name, none) @ by_year[day_years] for name in farm.waters]
    return Harvest(
        planted @ seasons.relative_yield.to_numpy() / count,
        seasons.relative_yield.min(),
        planted.sum() / count,
        10 * np.array(water_cm) / years,
        result.ece.iloc[-1],
        result.final_vigour,
        years,
    )


def median_harvest(harvests: Sequence[Harvest]) -> Harvest:
    """Return each measure's median over one field's harvests under different weathers."""
    return Harvest._make(np.median(each, axis=0) for each in zip(*harvests, strict=True))


def yield_range(harvests: Sequence[Harvest]) -> dict[str, float]:
    """Return the 10th and 90th percentiles of the harvests' yields, by the names of their columns."""
    low, high = np.quantile([each.relative_yield for each in harvests], [LOW, HIGH])
    return {"relative_yield_low": low, "relative_yield_high": high}


def revenues(farm: Farm) -> np.ndarray:
    """Return what a full yield of each field is worth: in money for an acre, or 1 without prices."""
    if (prices := farm.scenario.prices) is None:
        return np.ones(len(farm.plots))
    crops = [prices.crops[plot.field.crop] for plot in farm.plots]
    return np.array([crop.full_yield_per_acre * crop.price for crop in crops])


def notable_gain(farm: Farm) -> float:
    """Return the least gain in the farm's objective that is worth reporting."""
    return NOTABLE_GAIN * float(farm.area_shares @ revenues(farm))


def margin(farm: Farm, index: int, harvest: Harvest) -> float:
    """Return a field's margin for an acre and a year, or without prices its yield."""
    if (prices := farm.scenario.prices) is None:
        return harvest.relative_yield
    plot = farm.plots[index]
    cropped = 1 - len(plot.idle_years) / len(farm.years)
    grown = revenues(farm)[index] * harvest.relative_yield
    grown -= prices.crops[plot.field.crop].cost_per_acre * harvest.planted_share
    water = harvest.water_mm / MM_PER_FOOT @ [prices.waters[name].cost_per_acre_foot for name in farm.waters]
    return float(cropped * grown - water)


def later_loss(farm: Farm, index: int, harvest: Harvest, allowed_ds_m: float) -> float:
    """Return what the field's last state will cost later harvests, shared among the plan's years.

    Salt above `allowed_ds_m` costs one more crop, by Maas and Hoffman. A tree's lost vigour costs every crop until
    it has regrown, which is the sum of a geometric series.
    """
    crop = farm.plots[index].crop
    excess_ds_m = np.fmax(harvest.final_ece_ds_m - allowed_ds_m, 0)
    to_salt = min(crop.slope_percent_per_ds_m / 100 * excess_ds_m, 1)
    to_dieback = (1 - harvest.final_vigour) / math.expm1(1 / crop.regrowth_seasons)
    return float(revenues(farm)[index] * harvest.planted_share * (to_salt + to_dieback) / harvest.years)


def objective(farm: Farm, index: int, harvest: Harvest, allowed_ds_m: float) -> float:
    """Return what the plan maximizes: the field's `margin` less its `later_loss`."""
    return margin(farm, index, harvest) - later_loss(farm, index, harvest, allowed_ds_m)


def check_prices(farm: Farm) -> None:
    """Refuse a plan in money that lacks the price of a crop or a water. The built-in ones go by name."""
    if (prices := farm.scenario.prices) is None:
        return
    if crops := [plot.field.crop for plot in farm.plots if plot.field.crop not in prices.crops]:
        raise farm.scenario.error(
            f"there are no prices for {crops[0]}. Add [prices.crops.{crops[0]}] with full_yield_per_acre, price and "
            "cost_per_acre, or plan without prices."
        )
    if waters := [name for name in farm.waters if name not in prices.waters]:
        raise farm.scenario.error(
            f"there is no price for {waters[0]}. Add [prices.waters.{waters[0]}] with cost_per_acre_foot, "
            "or plan without prices."
        )
