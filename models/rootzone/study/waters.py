"""Chooses a scenario's fresh and salty water, and finds the quality of the water that a field receives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from rootzone.chemistry import judgement
from rootzone.chemistry.equilibrium import ec_ds_m
from rootzone.chemistry.judgement import JudgedWater
from rootzone.forcing.mixing import chloride_meq_l, concentration_mg_cm3, sar_of
from rootzone.forcing.weather import has_salinity, irrigation_log
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Blend
from rootzone.study.cases import Case
from sdcore import suggestion


@dataclass(frozen=True)
class Waters:
    """The scenario's names for the two waters to blend."""

    fresh: str
    salty: str

    def blend(self, salty_share: float) -> Blend:
        """Return a steady blend with this share, from 0 to 1, of the salty water."""
        name = f"{100 * salty_share:.4g}% {'groundwater' if self.salty == 'well' else self.salty}"
        return Blend(name=name, shares={self.fresh: 1 - salty_share, self.salty: salty_share})


def choose_waters(scenario: Scenario, fresh: str | None = None, salty: str | None = None) -> Waters:
    """Choose the fresh and the salty water from those that the scenario's blends use, unless they are named.

    The fresh one is an allotted water, or else a surface water, or else any, and the freshest of its kind. The salty
    one is the saltiest of the rest. Where the blends use a single water, the built-in river or well is its partner.
    """
    for name in (fresh, salty):
        if name and name not in scenario.waters:
            raise scenario.error(f"there is no water '{name}'. {suggestion(name, scenario.waters)}")
    if fresh and fresh == salty:
        raise scenario.error(f"'{fresh}' is both waters of the blend. Name two different ones.")

    def salinity(name: str) -> float:
        return concentration_mg_cm3(scenario.waters[name], scenario)

    unnamed = sorted((name for name in scenario.used_waters() if name not in (fresh, salty)), key=salinity)
    if not fresh:
        allotted = [name for name in unnamed if any(blend.allotted == name for blend in scenario.blends)]
        surface = [name for name in unnamed if not scenario.waters[name].groundwater]
        candidates = allotted or surface or unnamed
        is_alone = not salty and len(unnamed) == 1
        if not candidates or (is_alone and not allotted and _is_the_salty_one(scenario, unnamed[0])):
            candidates = ["well" if salty == "river" else "river"]
        fresh = candidates[0]
    others = [name for name in unnamed if name != fresh] or ["river" if fresh == "well" else "well"]
    return Waters(fresh, salty or others[-1])


def _is_the_salty_one(scenario: Scenario, name: str) -> bool:
    """Return whether a farm's only water is one to blend with the river, rather than with the well."""
    own, well = (concentration_mg_cm3(scenario.waters[each], scenario) for each in (name, "well"))
    return name != "river" and (scenario.waters[name].groundwater or own >= well)


def water_quality(scenario: Scenario, name: str) -> JudgedWater:
    """Return one of the scenario's waters as `rootzone water` would judge it."""
    water = scenario.waters[name]
    ions, ec = water.analysis, water.ec_ds_m
    if ec is None:
        ec = ec_ds_m(ions) if ions else (water.tds_mg_l or 0) / scenario.chemistry.mg_l_per_ds_m
    ions_meq_l = ions._asdict() if ions else {}
    if water.chloride_mg_l is not None:
        ions_meq_l["Cl"] = chloride_meq_l(water)
    return JudgedWater(name, ec, sar_of(water), ions_meq_l, water.boron_mg_l, water.ph)


def blend_quality(scenario: Scenario, volumes: Mapping[str, float]) -> JudgedWater:
    """Return the quality of a mix of the scenario's waters, which are given by name with their volumes."""
    waters = [water_quality(scenario, name) for name in volumes]
    return judgement.blend("", waters, list(volumes.values()))


def applied_quality(case: Case) -> JudgedWater:
    """Return the quality of all of a case's irrigations, mixed. Without any, it is that of the blend's own shares."""
    scenario, supply = case.scenario, case.supply
    volumes = {name: float(daily_cm.sum()) for name, daily_cm in supply.by_water_cm.items()}
    if not any(volumes.values()):
        return blend_quality(scenario, case.blend.shares or {next(iter(volumes)): 1})
    if case.blend.logged and has_salinity(irrigation_log(scenario)):
        mg_l = 1000 * float(np.average(supply.concentration_mg_cm3, weights=supply.amount_cm))
        sar = float(np.average(supply.sar, weights=supply.amount_cm))
        return JudgedWater("", mg_l / scenario.chemistry.mg_l_per_ds_m, sar, {})
    return blend_quality(scenario, volumes)
