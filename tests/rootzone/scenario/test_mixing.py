"""An allotment's share of each irrigation, and the qualities that reach the soil model."""

import numpy as np
import pytest

import rootzone
from rootzone.forcing.mixing import with_allotment
from rootzone.study.cases import build_case


def test_an_allotment_meets_what_it_can_and_no_more_than_is_wanted():
    allotment_cm, is_flowing = np.array([0, 30, 120, 500, 500]), np.array([1, 1, 1, 1, 0])
    shares = with_allotment({"well": 1}, "river", allotment_cm, 120, is_flowing)
    assert shares["river"].tolist() == [0, 0.25, 1, 1, 0]
    assert shares["well"].tolist() == [1, 0.75, 0, 0, 1]


def test_each_series_has_the_soils_own_quality_until_the_first_irrigation_and_then_the_waters():
    waters = {
        "own": {"tds_mg_l": 500, "sar": 2, "ph": 7.1, "chloride_mg_l": 35.45, "boron_mg_l": 0.1},
        "deep": {"tds_mg_l": 3000, "sar": 12, "ph": 8.2, "chloride_mg_l": 709, "boron_mg_l": 1.5},
    }
    changes = {f"waters.{name}": water for name, water in waters.items()} | {
        "end": "1947-12-31",
        "chemistry.initial_salt_like": "own",
        "blends": [{"name": "deep", "shares": {"deep": 1}}],
    }
    scenario = rootzone.load_scenario(None, changes)
    forcing = build_case(scenario, "pecan", scenario.blends[0]).experiment.forcing
    expected = {
        "irrigation concentration": [0.5, 3],
        "irrigation SAR": [2, 12],
        "irrigation pH": [7.1, 8.2],
        "chloride level": [1, 20],
        "sodium level": [2, 12],
        "boron level": [0.1, 1.5],
    }
    for name, first_and_last in expected.items():
        assert forcing[name].iloc[[0, -1]].tolist() == pytest.approx(first_and_last, rel=1e-3), name
