"""Tabulates the soil model's parameters that depend on the blend, on a grid for the page to interpolate.

The curves of the soil's chemistry come from PHREEQC, which a browser lacks. They change smoothly with the blend.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from rootzone.forcing.outlook import period_weather
from rootzone.published.controls import Controls, with_salinity
from rootzone.rounding import to_digits
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import Case, build_case
from rootzone.study.verdict import water_measures
from rootzone.study.waters import Waters, blend_quality

# The curves are straighter in the well's share of the salt than in its share of the water.
SHARES_OF_SALT = np.linspace(0, 1, 13)
SHARES_OF_WATER = np.linspace(0, 1, 21)
SALINITIES = 7
DIGITS = 6
AMPLE_CM_PER_DAY = 100.0


@dataclass(frozen=True)
class Blending:
    """One crop's parameters by the well's salinity and its share of the salt. An inert salt needs none."""

    salinities_mg_l: tuple[float, ...]  # of the well's slider
    river_mg_cm3: float
    well_mg_cm3: list[float]  # at each salinity
    well_chloride_meq_l: list[float]  # likewise
    parameters: dict[str, list[Any]]  # those that change, as [salinity][share of salt][element]

    @property
    def grid(self) -> dict[str, Any]:
        """The two axes and the parameters, as JSON for the page's script."""
        return {
            "salinities": self.salinities_mg_l,
            "shares": SHARES_OF_SALT.tolist(),
            "parameters": self.parameters,
        }


def blending_of(scenario: Scenario, crop: str, waters: Waters, controls: Controls) -> Blending:
    """Build the crop's case at each point of the grid, and keep the parameters that differ between them."""
    salinities = _salinities_mg_l(controls)
    # So much water that the soil's own salt counts for nothing in the curves. The page adds that to the shares.
    ample_cm = np.full(len(period_weather(scenario).days), AMPLE_CM_PER_DAY)

    def case(salinity_mg_l: float, share: float) -> Case:
        own = with_salinity(scenario, waters.salty, salinity_mg_l)
        return build_case(own, crop, waters.blend(share), wanted_cm=ample_cm)

    on_river = case(controls.well_tds, 0)
    river = float(on_river.supply.concentration_mg_cm3[0])
    on_wells = [case(each, 1).supply for each in salinities]
    wells = [float(supply.concentration_mg_cm3[0]) for supply in on_wells]
    chloride = [float(supply.chloride_meq_l[0]) for supply in on_wells]
    if on_river.chemistry.chemistry == "inert":
        return Blending(salinities, river, wells, chloride, {})
    grid = [
        [case(salinity, share).experiment.parameters for share in _shares_of_water(river, well)]
        for salinity, well in zip(salinities, wells, strict=True)
    ]
    parameters = {}
    for name, first in grid[0][0].items():
        values = np.array([[np.ravel(each[name]) for each in row] for row in grid])
        if (values != np.ravel(first)).any():
            parameters[name] = np.vectorize(to_digits)(values, DIGITS).tolist()
    return Blending(salinities, river, wells, chloride, parameters)


def quality_grid(scenario: Scenario, waters: Waters, controls: Controls) -> dict[str, Any]:
    """Return what a verdict takes from a blend, in the form of `Blending.grid` but by the well's share of the water."""
    salinities, shares = _salinities_mg_l(controls), SHARES_OF_WATER.tolist()
    grid = [
        [
            water_measures(blend_quality(own, {waters.fresh: 1 - share, waters.salty: share}))
            for share in shares
        ]
        for own in (with_salinity(scenario, waters.salty, salinity) for salinity in salinities)
    ]
    measures = {name: [[[point[name]] for point in row] for row in grid] for name in grid[0][0]}
    return {"salinities": salinities, "shares": shares, "parameters": measures}


def _salinities_mg_l(controls: Controls) -> tuple[float, ...]:
    low, high, _ = controls.range_of("well_tds")
    spaced = np.geomspace(max(low, 100), high, SALINITIES).round().tolist()
    return tuple(sorted({low, controls.well_tds, high, *spaced[1:-1]}))


def _shares_of_water(river_mg_cm3: float, well_mg_cm3: float) -> np.ndarray:
    """Return the well's share of the water that gives each of SHARES_OF_SALT."""
    well, river = SHARES_OF_SALT / max(well_mg_cm3, 1e-6), (1 - SHARES_OF_SALT) / max(river_mg_cm3, 1e-6)
    return well / (well + river)
