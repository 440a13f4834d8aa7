"""Builds a scenario's cases: one experiment for each crop and blend."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from rootzone.engine.experiment import Experiment
from rootzone.forcing import irrigation
from rootzone.forcing.irrigation import Supply
from rootzone.forcing.outlook import period_weather
from rootzone.forcing.rest_of_season import continued, is_unfinished
from rootzone.forcing.season import Season, demand_cm, seasons
from rootzone.forcing.weather import Record, describes_its_water, irrigation_log
from rootzone.forcing.wetting import partly_wetted_evaporation_cm
from rootzone.scenario.crops import Crop
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Blend
from rootzone.sectors.assembly import Physics, parameter_names
from rootzone.sectors.options import fold_name
from rootzone.sectors.own_equations import SET_ELSEWHERE
from rootzone.soil.column import Column
from rootzone.study.chemistry import ChemistryChoice, check_gypsum, chemistry_inputs, choose_chemistry
from rootzone.study.crop_inputs import season_series, stress_parameters, yield_parameters
from rootzone.study.fields import on_field
from rootzone.study.soil_inputs import (
    InitialState,
    initial_state,
    soil_column,
    soil_parameters,
    water_table_cm,
)
from rootzone.study.trigger import triggered_cm
from sdcore import InputError, suggestion

LOGGED = Blend(name="as logged", logged=True)


@dataclass(frozen=True, eq=False)
class Case:
    """One crop on one blend: the experiment to run, and the weather, season and supply that it was made from."""

    scenario: Scenario
    crop: str
    blend: Blend
    record: Record
    season: Season
    supply: Supply
    experiment: Experiment
    chemistry: ChemistryChoice
    initial: InitialState


def blends_of(scenario: Scenario) -> list[Blend]:
    """Return the scenario's blends. The water as logged comes first, if the log says what it was."""
    tested = describes_its_water(scenario, irrigation_log(scenario))
    if tested and not any(blend.logged or blend.name == LOGGED.name for blend in scenario.blends):
        return [LOGGED, *scenario.blends]
    return list(scenario.blends)


def all_cases(scenario: Scenario) -> list[Case]:
    """Return every crop on every blend. On a farm, return every field on its own blend, or else on each."""
    if not scenario.fields:
        return [build_case(scenario, crop, blend) for crop in scenario.crops for blend in blends_of(scenario)]
    return [
        build_case(own, field.name, blend)
        for field in scenario.fields
        for own in [on_field(scenario, field)]
        for blend in blends_of(scenario)
        if field.blend in (None, blend.name)
    ]


def pick(scenario: Scenario, crop: str | None, blend: str | None) -> tuple[str, Blend]:
    """Return the crop and the blend of these names. The default is the first of each."""
    blends = {each.name: each for each in blends_of(scenario)}
    for kind, name, known in (("crop", crop, scenario.crops), ("blend", blend, blends)):
        if name is not None and name not in known:
            raise scenario.error(f"the scenario has no {kind} '{name}'. {suggestion(name, known)}")
    return crop or next(iter(scenario.crops)), blends[blend or next(iter(blends))]


def build_case(
    scenario: Scenario,
    crop_name: str,
    blend: Blend,
    record: Record | None = None,
    wanted_cm: np.ndarray | None = None,
    one_of_many: bool = False,
) -> Case:
    """Build the experiment for one crop on one blend.

    `record` and `wanted_cm`, if given, replace the scenario's weather and its daily irrigation.

    A case that is `one_of_many` similar ones interpolates its equilibrium curves, and so shares PHREEQC's work.
    """
    crop, record, log = (
        scenario.crops[crop_name],
        record or period_weather(scenario),
        irrigation_log(scenario),
    )
    if log is not None and is_unfinished(log, record) and not blend.irrigations:
        log, blend = continued(scenario, crop, blend, record, log)
    roots_cm, table_cm = record.days.get("root_depth_cm"), water_table_cm(scenario, record.days.index)
    initial_table_cm = None if table_cm is None else table_cm[0]
    choice = choose_chemistry(scenario, [*blends_of(scenario), blend])
    check_gypsum(scenario, blend, choice)
    physics = replace(scenario.physics, chemistry=choice.chemistry)
    try:
        season = seasons(record, crop, scenario.model.climate_correction)
        column = soil_column(scenario, crop.root_depth_cm if roots_cm is None else roots_cm.max())
        initial = initial_state(scenario, column, initial_table_cm)
        parameters = soil_parameters(scenario, column, initial, initial_table_cm)
        parameters |= _parameters(scenario, crop, column, physics)
        without_salt = Experiment(column, len(record.days), physics, parameters)
    except InputError as error:
        if str(error).startswith(f"{scenario.origin}, "):  # an own equation's fault names its place already
            raise
        raise scenario.error(str(error)) from None
    transpiration, evaporation = demand_cm(record, season, scenario.weather.et0_factor)
    if not transpiration.any():
        raise scenario.error(
            f"{crop_name} does not grow in this period. Choose one with its season, which starts on {crop.planting}."
        )
    weather = {
        "rain": record.days["rain_cm"].to_numpy(),
        "potential transpiration": transpiration,
        "potential evaporation": evaporation,
    }
    weather |= season_series(scenario, season)
    if roots_cm is not None:
        weather["root depth"] = roots_cm.to_numpy().clip(1, column.edges_cm[-1])
        without_salt = replace(
            without_salt, parameters={**without_salt.parameters, "deepest roots": weather["root depth"].max()}
        )
    if table_cm is not None and np.ptp(table_cm):
        weather["base head"] = column.edges_cm[-1] - table_cm
        without_salt = replace(
            without_salt,
            parameters={name: each for name, each in without_salt.parameters.items() if name != "base head"},
        )

    def irrigated(wanted_cm: np.ndarray, blend: Blend) -> tuple[Supply, Experiment]:
        """Return the supply that this blend gives for the wanted depths, and the experiment that applies it."""
        supply = irrigation.blended(scenario, blend, record, wanted_cm, log, choice.chemistry != "inert")
        salts, qualities = chemistry_inputs(
            scenario,
            choice.chemistry,
            without_salt,
            initial,
            supply,
            transpiration - weather["rain"],
            one_of_many,
        )
        series = weather | {"irrigation": supply.amount_cm} | qualities
        if scenario.irrigation.wetted_fraction < 1:
            series["potential evaporation"] = partly_wetted_evaporation_cm(
                series, column.soils[0], scenario.irrigation.wetted_fraction
            )
        forcing = pd.DataFrame(np.array(list(series.values())).T, columns=list(series))
        return supply, replace(
            without_salt, parameters=salts | dict(without_salt.parameters), forcing=forcing
        )

    if wanted_cm is not None:
        return Case(scenario, crop_name, blend, record, season, *irrigated(wanted_cm, blend), choice, initial)
    if blend.irrigations:
        wanted_cm = np.sum(list(irrigation.dated_cm(scenario, blend, record).values()), axis=0)
    elif log is not None:
        wanted_cm = irrigation.logged_cm(record, log)
    elif scenario.irrigation.method == "trigger":
        # The need is found as if there were no shortage. An allotment then decides how much of it is met.
        scarce = blend.waters[0] if blend.schedule else blend.allotted
        unlimited = {"allotted": None, "schedule": (), "shares": {scarce: 1.0}}
        ample = blend.model_copy(update=unlimited) if scarce else blend
        wanted_cm = triggered_cm(
            irrigated(np.ones(len(transpiration)), ample)[1], season, scenario.irrigation
        )
    elif crop.irrigation_dates and crop.irrigation_mm:
        wanted_cm = irrigation.calendar_cm(record, crop)
    else:
        raise scenario.error(
            f"crops.{crop_name} needs irrigation_dates and irrigation_mm, or a log, or a trigger."
        )
    supply, experiment = irrigated(wanted_cm * scenario.irrigation.scale, blend)
    return Case(scenario, crop_name, blend, record, season, supply, experiment, choice, initial)


def _parameters(scenario: Scenario, crop: Crop, column: Column, physics: Physics) -> dict[str, Any]:
    """Return the crop's parameters, overridden by those of `[model.parameters]`."""
    own, known = scenario.model.parameters, parameter_names(physics)
    if reserved := own.keys() & SET_ELSEWHERE.keys():
        name = min(reserved)
        raise InputError(
            f"model.parameters: other values follow from '{name}'. Set {SET_ELSEWHERE[name]} instead."
        )
    for each in physics.equations:
        if each.key in map(fold_name, own.keys() & known):
            raise each.error("model.parameters also gives it a value. Remove one of the two.")
    added = {each.name for each in physics.equations} - known
    if unknown := own.keys() - known - added:
        name = min(unknown)
        raise InputError(f"model.parameters: the model has no parameter '{name}'. {suggestion(name, known)}")
    of_crop = stress_parameters(scenario, crop) | yield_parameters(crop)
    # Where the column ends at a water table, deeper roots drown. Elsewhere they crowd above its base.
    ends_at_table = physics.bottom == "water_table" and scenario.soil.depth_cm is None
    deepest_cm = crop.root_depth_cm if ends_at_table else min(crop.root_depth_cm, column.edges_cm[-1])
    return (
        {"deepest roots": deepest_cm, "first roots": min(crop.first_root_cm, deepest_cm)}
        | {name: value for name, value in of_crop.items() if name in known}
        | own
    )
