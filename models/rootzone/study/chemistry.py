"""Chooses which form of chemistry a scenario runs, and builds that form's parameters and series."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from rootzone import catalog
from rootzone.arithmetic import larger
from rootzone.chemistry.analysis import LIME_MG_PER_MEQ, Analysis
from rootzone.engine.experiment import Experiment
from rootzone.forcing.irrigation import Supply
from rootzone.forcing.mixing import quality_of, quality_series
from rootzone.forcing.weather import has_salinity, irrigation_log, logged_waters
from rootzone.scenario.schema import Scenario
from rootzone.scenario.waters import Blend
from rootzone.sectors.ions import NAMES
from rootzone.soil.column import Column
from rootzone.soil.pedotransfer import WILTING_SUCTION_CM
from rootzone.study.blend_curves import interpolated_curves
from rootzone.study.soil_inputs import InitialState
from rootzone.study.soil_water import curves_of, soil_solution
from sdcore import InputError

SERIES_LIME_PERCENT = 5.0  # assumed for the valley's soil series
PARTICLE_DENSITY_G_L = 2650
# Assumed: clay is 2.5 times the water held at the wilting point, and holds 0.64 meq/g.
SITES_PER_WILTING_WATER_MEQ_L = 1600


class ChemistryChoice(NamedTuple):
    """The form of chemistry that runs.

    If it is inert though another form was wanted, `obstacle` says why: "log", "lime", or "water", for which
    `waters` names those without ions.
    """

    chemistry: str
    obstacle: str = ""
    waters: tuple[str, ...] = ()


def lime_percent(scenario: Scenario) -> float:
    """Return the soil's lime content. Unless it is given, the valley's series have lime and other soils do not."""
    if scenario.chemistry.lime_percent is not None:
        return scenario.chemistry.lime_percent
    name = catalog.slug(scenario.soil.name)
    return SERIES_LIME_PERCENT if name in catalog.series() else 0.0


def choose_chemistry(scenario: Scenario, blends: list[Blend]) -> ChemistryChoice:
    """Choose one form of chemistry for all these blends, so that no difference between them is due to the form."""
    asked = scenario.model.chemistry
    if asked == "inert" or (asked == "auto" and scenario.model.preset == "stella"):
        return ChemistryChoice("inert")
    if any(blend.logged for blend in blends) and has_salinity(irrigation_log(scenario)):
        return ChemistryChoice("inert", "log")
    # Left to itself it looks at every water, so that `run` and `sweep` choose as `compare` does.
    names = scenario.waters if asked == "auto" else [name for blend in blends for name in blend.waters]
    if any(blend.logged for blend in blends):
        names = [*names, *filter(None, logged_waters(scenario, irrigation_log(scenario)).values())]
    names = [*names, scenario.chemistry.initial_salt_like]
    if scenario.model.groundwater_tds_mg_l:
        names.append(scenario.chemistry.groundwater_like)
    if without_ions := tuple(
        name for name in dict.fromkeys(names) if scenario.waters[name].ions_meq_l is None
    ):
        return ChemistryChoice("inert", "water", without_ions)
    if asked != "auto":
        return ChemistryChoice(asked)
    return ChemistryChoice("equilibrium") if lime_percent(scenario) else ChemistryChoice("inert", "lime")


def check_gypsum(scenario: Scenario, blend: Blend, choice: ChemistryChoice) -> None:
    """Raise an error if the blend has gypsum but the chemistry is not "ions", the only form that models it."""
    if choice.chemistry == "ions" or not blend.gypsum:
        return
    if choice.obstacle and scenario.model.chemistry == "ions":
        lacking = (
            f"Give ions_meq_l for {', '.join(choice.waters)}"
            if choice.waters
            else "Leave the salinity out of the log"
        )
        raise scenario.error(f"gypsum acts only where every water is known by its ions. {lacking}.")
    raise scenario.error(
        f"the gypsum of blend '{blend.name}' acts only with chemistry = \"ions\". Add that line under [model]."
    )


def chemistry_inputs(
    scenario: Scenario,
    chemistry: str,
    without_salt: Experiment,
    initial: InitialState,
    supply: Supply,
    need_cm: np.ndarray,
    interpolates: bool,
) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """Return the parameters of the salt in this form of chemistry, and its series by day.

    `without_salt` is the experiment so far, and `need_cm` is each day's demand less its rain. The soil's initial
    salt and the groundwater are known by their EC. Their ions are in the proportions of the waters that
    `[chemistry]` names.
    """
    settings, reduces = scenario.chemistry, scenario.model.hydraulic_reduction
    own = scenario.waters[settings.initial_salt_like]
    is_irrigated = np.cumsum(supply.amount_cm) > 0
    qualities = quality_series(supply, quality_of(own, scenario), is_irrigated)
    is_used = {
        "irrigation pH": reduces,
        **dict.fromkeys(
            ["chloride level", "sodium level", "boron level"], scenario.model.yield_response == "stages"
        ),
        "irrigation concentration": chemistry != "ions",
        "irrigation SAR": chemistry == "inert" and reduces,
    }
    series = {name: qualities[name] for name in is_used if is_used[name]}
    groundwater_mg_l = scenario.model.groundwater_tds_mg_l or 0
    if chemistry == "ions":
        assert supply.ions_meq_l is not None
        before = _analysis(scenario, settings.initial_salt_like)
        series |= _by_ion("irrigation", np.where(is_irrigated[:, None], supply.ions_meq_l, before))
        series["gypsum spread"] = supply.gypsum_mg_cm2
        return _ion_parameters(
            scenario, without_salt.column, initial, groundwater_mg_l / settings.mg_l_per_ds_m
        ), series

    values: dict[str, Any] = {}
    if reduces:
        values = {"initial ESP": initial.esp_percent, "exchange time": settings.exchange_days}
    if chemistry == "inert":
        in_paste, rising = initial.ece_ds_m * (settings.mg_l_per_ds_m / 1000), groundwater_mg_l / 1000
    else:
        water = _mean_salt(scenario, without_salt, initial, supply, need_cm)
        conditions = settings.pco2_atm, lime_percent(scenario) > 0
        if interpolates:
            curves = interpolated_curves(water, scenario.waters.values(), *conditions)
        else:
            curves = curves_of(water, *conditions)
        values |= curves.parameters
        in_paste = curves.load_mg_cm3(initial.ece_ds_m)
        rising = float(curves.load_mg_cm3(np.array(groundwater_mg_l / settings.mg_l_per_ds_m)))
    return values | {
        "initial concentration": in_paste * initial.dilution,
        "groundwater concentration": rising,
    }, series


def _analysis(scenario: Scenario, name: str) -> Analysis:
    analysis = scenario.waters[name].analysis
    assert analysis is not None  # else `choose_chemistry` would have chosen an inert salt
    return analysis


def _initial_salt_mg_cm2(scenario: Scenario, experiment: Experiment, initial: InitialState) -> float:
    """Return the salt in the root zone at the start, as its ECe gives it."""
    column = experiment.column
    water = np.array(
        [soil.water_content(head) for soil, head in zip(column.soils, initial.head_cm, strict=True)]
    )
    paste_cm = water * initial.dilution * column.overlap_cm(0, experiment.parameters["deepest roots"])
    return paste_cm @ initial.ece_ds_m * scenario.chemistry.mg_l_per_ds_m / 1000


def own_salts_mg_cm2(
    scenario: Scenario, experiment: Experiment, initial: InitialState, unmet_cm: Any
) -> list[tuple[str, Any]]:
    """Return the salt that the root zone meets besides the irrigations', with the name of the water that it is like.

    That is its initial salt, and the groundwater's as far as the crop's need is unmet. `unmet_cm` is a number or one of
    the DSL's expressions.
    """
    settings = scenario.chemistry
    salts = [(settings.initial_salt_like, max(_initial_salt_mg_cm2(scenario, experiment, initial), 0.001))]
    if mg_l := scenario.model.groundwater_tds_mg_l:
        salts.append((settings.groundwater_like, larger(unmet_cm, 0) * mg_l / 1000))
    return salts


def _mean_salt(
    scenario: Scenario, without_salt: Experiment, initial: InitialState, supply: Supply, need_cm: np.ndarray
) -> Analysis:
    """Return the ions of all the salt that the root zone meets, since one set of curves has to serve for all of it."""
    assert supply.ions_meq_l is not None
    total, unmet_cm = supply.amount_cm @ supply.ions_meq_l, need_cm.sum() - supply.amount_cm.sum()
    for name, salt_mg_cm2 in own_salts_mg_cm2(scenario, without_salt, initial, unmet_cm):
        like = _analysis(scenario, name)
        total = total + np.array(like) * 1000 * salt_mg_cm2 / max(like.tds_mg_l, 1e-9)
    return Analysis(*total.tolist())


def _by_ion(prefix: str, meq_l: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{prefix} {name}": each for name, each in zip(NAMES.values(), meq_l.T, strict=True)}


def exchange_capacity_meq_l(scenario: Scenario, column: Column) -> np.ndarray:
    """Return each layer's cation exchange capacity, for a litre of soil."""
    if scenario.chemistry.cec_meq_100g is None:
        wilted = np.array([soil.water_content(-WILTING_SUCTION_CM) for soil in column.soils])
        return SITES_PER_WILTING_WATER_MEQ_L * wilted
    return scenario.chemistry.cec_meq_100g / 100 * _bulk_density_g_l(column)


def _bulk_density_g_l(column: Column) -> np.ndarray:
    return PARTICLE_DENSITY_G_L * (1 - np.array([soil.theta_s for soil in column.soils]))


def _ion_parameters(
    scenario: Scenario, column: Column, initial: InitialState, groundwater_ec: float
) -> dict[str, Any]:
    """Return the parameters of chemistry = "ions": the initial soil water, the groundwater, the lime and the clay."""
    chemistry, lime = scenario.chemistry, lime_percent(scenario)
    conditions = chemistry.pco2_atm, lime > 0
    water = _analysis(scenario, chemistry.initial_salt_like)
    rising = _analysis(scenario, chemistry.groundwater_like) if groundwater_ec else water
    states = np.round([initial.ece_ds_m, initial.dilution, initial.esp_percent], 6).T.tolist()
    try:
        in_soil = [soil_solution(water, ece, dilution, esp, *conditions) for ece, dilution, esp in states]
    except InputError:
        raise scenario.error(
            'the soil water at the start is too strong a brine for chemistry = "ions". '
            "Lower soil.initial_ece_ds_m, start from a wetter soil, or choose another chemistry."
        ) from None
    return {
        **_by_ion("initial", np.array(in_soil)),
        **_by_ion("groundwater", np.array(soil_solution(rising, groundwater_ec, 1, None, *conditions))),
        "initial ESP": initial.esp_percent,
        "initial lime": 10 * lime * _bulk_density_g_l(column) / LIME_MG_PER_MEQ,
        "exchange capacity": exchange_capacity_meq_l(scenario, column),
        "CO2 pressure": chemistry.pco2_atm,
        "gypsum depth": min(chemistry.gypsum_depth_cm, column.edges_cm[-1]),
    }
