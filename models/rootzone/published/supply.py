"""Wires the page's controls to the rules of `forcing/mixing.py`, as a model whose results force the soil model."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import pandas as pd

from rootzone.forcing import irrigation, mixing
from rootzone.forcing.mixing import Quality
from rootzone.published.blending import Blending
from rootzone.study.cases import Case
from rootzone.study.chemistry import own_salts_mg_cm2
from rootzone.study.waters import Waters
from rootzone.units import CM_PER_FOOT
from sdcore import Expr, Model, fn

ROLES = ("river", "well")
CONTROLS = ("groundwater", "allotment", "well_tds", "scale", "limited", "recorded", "pumped")


def supply_model(baseline: Case, waters: Waters, blending: Blending) -> tuple[Model, dict[str, Any]]:
    """Return the model, whose step is a day, and the options of its run.

    `baseline` is a case with the usual irrigations, in full. The model has a variable of the same name for each of the
    soil model's series that the controls change.
    """
    scenario, days = baseline.scenario, _days(baseline, waters)
    model = Model("water supply", stop=1, dt=1, time_unit="day")
    for name in CONTROLS:
        model.parameter(name, 0)
    for name in days:
        model.series(name)

    shares = _shares(model)
    wanted_cm = model["usual irrigation"] * model["scale"] / 100
    given_cm = model.converter("irrigation", wanted_cm * sum(shares))
    so_far_cm = [model.stock(f"{role} water", 0) for role in ROLES]
    for role, share, stock in zip(ROLES, shares, so_far_cm, strict=True):
        model.flow(f"{role} delivery", wanted_cm * share, into=stock)

    river, well, own = (
        mixing.quality_of(scenario.waters[name], scenario)
        for name in (waters.fresh, waters.salty, scenario.chemistry.initial_salt_like)
    )
    salt, chloride = (
        model.converter(f"well {name}", model.table(name, blending.salinities_mg_l, each)(model["well_tds"]))
        for name, each in (("salt", blending.well_mg_cm3), ("chloride", blending.well_chloride_meq_l))
    )
    qualities = {
        "river": replace(river, concentration_mg_cm3=blending.river_mg_cm3),
        "well": replace(well, concentration_mg_cm3=salt, chloride_meq_l=chloride),
    }
    mix = [
        model.converter(f"{role} in the mix", each)
        for role, each in zip(ROLES, mixing.proportions(shares), strict=True)
    ]
    blend = mixing.mixed_quality(list(qualities.values()), mix, scenario.chemistry.mg_l_per_ds_m)
    for name, equation in mixing.quality_series(blend, own, sum(so_far_cm) + given_cm > 0).items():
        model.converter(name, equation)
    _add_share_of_salt(model, baseline, waters, qualities)
    return model, {"forcing": days, "stop": len(days)}


def _days(baseline: Case, waters: Waters) -> pd.DataFrame:
    """Return the model's series. Between two irrigations the river stays as it was, and so does the mix."""
    record, usual_cm = baseline.record, baseline.supply.amount_cm
    river, (year, month, day) = baseline.scenario.waters[waters.fresh], irrigation.calendar_parts(record)
    is_flowing = river.is_delivered(month, day)
    by_day = {
        "river flows": is_flowing * 1.0,
        "usual need": irrigation.yearly_total(record, usual_cm * is_flowing),
        "recorded allotment": [river.allotment_ft.get(str(each), 0.0) for each in year],
    }
    days = pd.DataFrame(by_day).iloc[irrigation.latest_irrigation(usual_cm)].reset_index(drop=True)
    return days.assign(**{"usual irrigation": usual_cm})


def _shares(model: Model) -> list[Expr]:
    """Add the river's and the well's shares of an irrigation. They add up to less than 1 in a shortage."""
    limited = mixing.with_allotment(
        {"well": model["pumped"]},
        "river",
        CM_PER_FOOT * fn.where(model["recorded"], model["recorded allotment"], model["allotment"]),
        model["usual need"] * model["scale"] / 100,
        model["river flows"],
    )
    steady = {"river": 1 - model["groundwater"] / 100, "well": model["groundwater"] / 100}
    return [
        model.converter(f"{role} share", fn.where(model["limited"], limited[role], steady[role]))
        for role in ROLES
    ]


def _add_share_of_salt(model: Model, baseline: Case, waters: Waters, qualities: dict[str, Quality]) -> None:
    """Add the share of the root zone's salt that is like the well's, by which the page interpolates its curves."""
    scenario, experiment = baseline.scenario, baseline.experiment
    assert experiment.forcing is not None
    need_cm = (experiment.forcing["potential transpiration"] - experiment.forcing["rain"]).sum()
    salts = {role: model[f"{role} water"] * each.concentration_mg_cm3 for role, each in qualities.items()}
    unmet_cm = model.parameter("crop need", need_cm) - model["river water"] - model["well water"]
    for name, salt in own_salts_mg_cm2(scenario, experiment, baseline.initial, unmet_cm):
        is_like_well = name == waters.salty or (name != waters.fresh and scenario.waters[name].groundwater)
        salts["well" if is_like_well else "river"] += salt
    model.converter("well share of salt", fn.safediv(salts["well"], salts["river"] + salts["well"]))
