"""Defines the water controls of the explorer and of a published page, and applies them to a scenario."""

from __future__ import annotations

from dataclasses import dataclass, replace

from rootzone.forcing.mixing import concentration_mg_cm3
from rootzone.forcing.outlook import period_weather
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Blend
from rootzone.study.waters import Waters, water_quality
from sdcore import InputError

# Of the river: no limit, each year's allotment, or the same every year.
SUPPLIES = ("ample", "recorded", "fixed")
SHORTFALLS = ("pumped", "unmet")
PRESETS = {"accurate": "standard", "fine": "fine", "thesis": "stella"}
# Low end, high end and step.
RANGES: dict[str, tuple[float, float, float]] = {
    "groundwater": (0, 100, 1),
    "allotment": (0, 6, 0.05),
    "well_tds": (500, 6000, 50),
    "scale": (30, 170, 5),
}


@dataclass(frozen=True)
class Controls:
    """The values of the water's controls, under the names that they have in a page's address."""

    well_tds: float  # mg/L
    scale: float  # percent of the usual irrigation
    supply: str = "ample"
    groundwater: float = 50  # percent of the blend, where the river is ample
    allotment: float = 2  # feet a year, where it is fixed
    shortfall: str = "pumped"

    def range_of(self, name: str) -> tuple[float, float, float]:
        """Return a slider's low end, high end and step, widened to hold its value."""
        (low, high, step), value = RANGES[name], getattr(self, name)
        return min(low, value), max(high, value), step

    def blend(self, waters: Waters) -> Blend:
        """Return a steady blend if the river is ample, or else its allotment, with or without wells for the rest."""
        if self.supply == "ample":
            return waters.blend(self.groundwater / 100)
        if self.shortfall == "pumped":
            return Blend(name="allotted river + wells", allotted=waters.fresh, shares={waters.salty: 1})
        return Blend(name="allotted river alone", allotted=waters.fresh)

    def applied(self, scenario: Scenario, waters: Waters) -> Scenario:
        """Return the scenario with these values, and with their blend as its only one."""
        changes = {"blends": (self.blend(waters),), "irrigation.scale": self.scale / 100}
        scenario = with_salinity(scenario.with_values(changes), waters.salty, self.well_tds)
        if self.supply != "fixed":
            return scenario
        return _with_water(
            scenario, waters.fresh, allotment_ft=dict.fromkeys(years_of(scenario), self.allotment)
        )


def initial_controls(scenario: Scenario, waters: Waters) -> Controls:
    """Return the controls that a page opens on.

    They are at the scenario's drought, which is its first blend under an allotment, or else at its only blend.
    """
    controls = Controls(salinity_mg_l(scenario, waters.salty), round(100 * scenario.irrigation.scale, 9))
    blends = [blend for blend in scenario.blends if can_reproduce(blend, waters)]
    drought = next((blend for blend in blends if blend.allotted), None)
    if drought and has_allotments(scenario, waters):
        return replace(controls, supply="recorded", shortfall="pumped" if drought.shares else "unmet")
    if drought or len(blends) != 1:
        return controls
    shares = blends[0].shares
    return replace(controls, groundwater=round(100 * shares.get(waters.salty, 0) / sum(shares.values()), 9))


def opening_crop(scenario: Scenario) -> str:
    """Return the crop that is most sensitive to salt, since the controls matter most to it."""
    return min(scenario.crops, key=lambda name: scenario.crops[name].ece_threshold_ds_m)


def layers_of(scenario: Scenario) -> str:
    """Return the key in PRESETS of the scenario's layers. Layers of the user's own count as accurate."""
    return next((name for name, preset in PRESETS.items() if scenario.model.layers == preset), "accurate")


def with_layers(scenario: Scenario, name: str) -> Scenario:
    """Return the scenario on the layers that have this key in PRESETS."""
    return scenario.with_values(
        {"model.preset": PRESETS[name], "model.layers_cm": None, "model.method": "auto"}
    )


def can_reproduce(blend: Blend, waters: Waters) -> bool:
    """Return whether some setting of the controls gives this blend."""
    if (
        blend.periods
        or blend.schedule
        or blend.logged
        or blend.gypsum
        or blend.allotted not in (None, waters.fresh)
    ):
        return False
    return set(blend.shares) <= ({waters.salty} if blend.allotted else {waters.fresh, waters.salty})


def years_of(scenario: Scenario) -> list[str]:
    """Return each calendar year that the run touches, as text, like the keys of an allotment."""
    return [str(year) for year in period_weather(scenario).days.index.year.unique()]


def has_allotments(scenario: Scenario, waters: Waters) -> bool:
    """Return whether the fresh water's allotment is on record for every year of the run."""
    try:
        return set(years_of(scenario)) <= scenario.waters[waters.fresh].allotment_ft.keys()
    except InputError:  # the weather has a fault, which the run itself will name
        return False


def salinity_mg_l(scenario: Scenario, water: str) -> float:
    """Return a water's dissolved salt as a whole number, as a slider shows it."""
    return round(1000 * concentration_mg_cm3(scenario.waters[water], scenario))


def with_salinity(scenario: Scenario, name: str, mg_l: float) -> Scenario:
    """Return the scenario with this salinity for a water, which keeps its SAR.

    A water that is known by its EC keeps an EC, so that its ions are fitted in the same way.
    """
    if mg_l == salinity_mg_l(scenario, name):
        return scenario
    by_ec = scenario.waters[name].tds_mg_l is None
    salinity = {"ec_ds_m": mg_l / scenario.chemistry.mg_l_per_ds_m} if by_ec else {"tds_mg_l": mg_l}
    return _with_water(scenario, name, sar=water_quality(scenario, name).sar, **salinity)


def _with_water(scenario: Scenario, name: str, **values: object) -> Scenario:
    return scenario.with_values({f"waters.{name}.{key}": value for key, value in values.items()})
