"""Tests whether a plan's gain holds, with the same strategies under other weather and varied uncertain inputs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

import sdcore
from rootzone import catalog
from rootzone.decisions.planning.farm import Farm
from rootzone.decisions.uncertainty import ranges_for
from rootzone.scenario.waters import Blend

TRIALS = 20
DEMAND = "weather.et0_factor"
HIGH_DEMAND_SHARE = 0.75  # how far the high demand lies from the low end of its range to the high end


def uncertain_ranges(farm: Farm) -> Mapping[str, tuple[float, float]]:
    """Return the ranges for the crops, the waters, the soil and the prices. A flood's depth is the plan's choice."""
    scenario = farm.scenario
    blend = Blend(name="all", shares=dict.fromkeys(farm.waters, 1 / len(farm.waters)))
    crops = dict.fromkeys(plot.field.crop for plot in farm.plots)
    ranges = {path: bounds for crop in crops for path, bounds in ranges_for(scenario, crop, blend).items()}
    if scenario.prices:
        owners = [f"prices.crops.{crop}" for crop in crops] + [
            f"prices.waters.{name}" for name in farm.waters
        ]
        for path in (f"{owner}.{key}" for owner in owners for key in vars(scenario.value_at(owner))):
            sourced = catalog.sourced_value_for(scenario, path)
            if bounds := scenario.uncertainty.get(path) or (sourced and sourced.range):
                ranges[path] = bounds
    return {path: bounds for path, bounds in ranges.items() if not path.endswith(".irrigation_mm")}


def farms_to_search(farm: Farm) -> list[Farm]:
    """Return the farm as it is, and then with its crops' demand in the upper part of its range.

    A search may trim the irrigation to just what the crop needs, and too little costs far more than too much. On a clay
    it does so to avoid waterlogging. Where water costs money it always does, so only the high demand is searched.
    """
    low, high = uncertain_ranges(farm).get(DEMAND, (0, 0))
    if not high:
        return [farm]
    thirsty = replace(
        farm, scenario=farm.scenario.with_values({DEMAND: low + HIGH_DEMAND_SHARE * (high - low)})
    )
    return [thirsty] if farm.scenario.prices else [farm, thirsty]


def trial_farms(farm: Farm) -> Iterator[Farm]:
    """Yield the farm once for each trial, with its own draw of the uncertain inputs."""
    for _, values in sdcore.sample(uncertain_ranges(farm), TRIALS).iterrows():
        yield replace(farm, scenario=farm.scenario.with_values(values.to_dict()))
