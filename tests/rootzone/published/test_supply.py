"""The page's supply model gives the soil model the same days as a scenario's blend does."""

import random
from dataclasses import replace

import pytest

import rootzone
from rootzone.published.blending import blending_of
from rootzone.published.controls import SHORTFALLS, SUPPLIES, Controls
from rootzone.published.supply import supply_model
from rootzone.study.cases import build_case
from rootzone.study.waters import choose_waters


def test_every_series_of_every_day_at_random_settings():
    changes = {
        "start": "1953-01-01",
        "end": "1954-12-31",
        "crops": ["pecan"],
        "model.chemistry": "inert",
        "waters.river.release": ["05-10", "08-20"],
        "waters.well.boron_mg_l": 0.8,
        "chemistry.initial_salt_like": "downstream_well",
    }
    scenario, chance = rootzone.load_scenario(None, changes), random.Random(0)
    waters, opening = choose_waters(scenario), Controls(well_tds=2500, scale=100)
    baseline = build_case(scenario, "pecan", waters.blend(0))
    model, options = supply_model(baseline, waters, blending_of(scenario, "pecan", waters, opening))
    for supply in SUPPLIES:
        for shortfall in SHORTFALLS:
            for allotment in (0, chance.uniform(0.2, 2), 6):
                sliders = {
                    "groundwater": chance.randrange(101),
                    "allotment": allotment,
                    "scale": chance.randrange(30, 170),
                }
                controls = replace(opening, supply=supply, shortfall=shortfall, **sliders)
                rules = {
                    "limited": supply != "ample",
                    "recorded": supply == "recorded",
                    "pumped": shortfall == "pumped",
                }
                days = model.run(
                    sliders | {"well_tds": 2500} | {name: int(on) for name, on in rules.items()}, **options
                )
                forcing = build_case(
                    controls.applied(scenario, waters), "pecan", controls.blend(waters)
                ).experiment.forcing
                shared = forcing.columns.intersection(days.columns)
                assert len(shared) == 7
                assert days[shared].to_numpy()[:-1] == pytest.approx(forcing[shared].to_numpy(), abs=1e-9), (
                    controls
                )
