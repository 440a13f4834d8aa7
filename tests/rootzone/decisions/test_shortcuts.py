"""What makes advice and sweeps quick gives what the long way would, and their pages."""

import numpy as np
import pandas as pd
import pytest

import rootzone
import sdcore
from rootzone.chemistry.analysis import Analysis, mixed
from rootzone.decisions import blend_map
from rootzone.decisions.least_share import next_percents
from rootzone.decisions.response import fitted_response
from rootzone.study import blend_curves
from rootzone.study.soil_water import curves_of
from rootzone.study.waters import choose_waters

OPTIONS = "--crop", "pecan", "--start", "1955", "--end", "1955", "--preset", "stella", "--language", "es"


def searched(miss):
    misses = {}
    while percents := next_percents(pd.Series(misses, dtype=float)):
        misses |= {percent: miss(percent) for percent in percents}
    return min((percent for percent, each in misses.items() if each <= 0), default=None), len(misses)


def test_the_least_share_is_that_of_trying_every_percent():
    draws, counts = np.random.default_rng(0), []
    for _ in range(60):
        curve = draws.uniform(-0.05, 0.25) - 0.2 * np.linspace(0, 1, 101) ** draws.uniform(0.3, 3)
        least, count = searched(curve.__getitem__)
        assert least == next(iter(np.flatnonzero(curve <= 0)), None)
        counts.append(count)
    assert np.mean(counts) < 7


def test_a_blend_that_holds_only_between_the_ends_is_found_and_failed_runs_do_not_hold():
    assert searched(lambda percent: abs(percent - 70) / 100 - 0.125)[0] == 58
    assert searched(lambda percent: np.nan if percent < 35 else 0.2 - percent / 100)[0] == 35


def test_a_quadratic_stands_for_the_runs_only_where_it_follows_them():
    members = sdcore.sample(dict.fromkeys("abcdefgh", (1, 3)), 120)
    values = (members.a * members.b - members.c**2).to_numpy()
    unseen = sdcore.sample(dict.fromkeys("abcdefgh", (1, 3)), 5, seed=1)
    np.testing.assert_allclose(fitted_response(members, values)(unseen), unseen.a * unseen.b - unseen.c**2)
    assert fitted_response(members, np.sin(9 * members.a).to_numpy()) is None
    assert fitted_response(members[:40], values[:40]) is None


def test_many_members_share_a_grid_of_equilibrium_curves(monkeypatch):
    scenario, draws = rootzone.load_scenario(), np.random.default_rng(0)
    asked = []
    monkeypatch.setattr(
        blend_curves, "curves_of", lambda water, *rest: asked.append(water) or curves_of(water, *rest)
    )
    for place in range(150):
        own = {"waters.well.tds_mg_l": draws.uniform(1000, 3500), "waters.well.sar": draws.uniform(6, 15)}
        waters = scenario.with_values(own).waters
        blend = mixed([waters["river"].analysis, waters["well"].analysis], [1, 1])
        found = blend_curves.interpolated_curves(blend, waters.values(), 0.01, True)
        if place < 20:
            exact = curves_of(blend, 0.01, True)
            np.testing.assert_allclose(found.ec_ds_m, exact.ec_ds_m, rtol=0.005)
            np.testing.assert_allclose(found.sar, exact.sar, rtol=0.025, atol=1e-3)
    assert len(set(asked)) < 60


@pytest.mark.parametrize("stranger", [Analysis(), Analysis(Na=9, Cl=9), Analysis(Ca=1, Mg=9, Na=3, SO4=13)])
def test_a_blend_that_lies_off_the_grid_is_computed_afresh(stranger):
    waters = rootzone.load_scenario().waters.values()
    assert blend_curves.interpolated_curves(stranger, waters, 0.01, True) is curves_of(stranger, 0.01, True)


def test_the_map_is_interpolated_only_where_that_follows_the_runs(monkeypatch):
    scenario = rootzone.load_scenario(
        None, {"start": "1955-01-01", "end": "1955-12-31", "model.preset": "stella"}
    )
    waters = choose_waters(scenario)
    quick = blend_map.blend_map(scenario, "pecan", waters)
    monkeypatch.setattr(blend_map, "LARGEST_YIELD_MISS", -1)
    full = blend_map.blend_map(scenario, "pecan", waters)
    assert quick.interpolated.sum() >= 30 and not full.interpolated.any()
    labels = ["salty_share", "irrigation_scale", "blend", "method"]
    pd.testing.assert_frame_equal(quick[labels], full[labels])
    np.testing.assert_allclose(quick.relative_yield, full.relative_yield, atol=0.003)
    np.testing.assert_allclose(quick.mean_ece_ds_m, full.mean_ece_ds_m, rtol=0.015)


@pytest.mark.parametrize(
    ("arguments", "page", "told", "pictures"),
    [
        (["advise", "--yield", 0.9], "advice/advice.html", "por sal", 1),
        (["sweep", "--members", 10], "sweep/sweep.html", "Pozo: sales disueltas", 5),
        (
            ["calibrate", "--measured", "m.csv", "--fit", "soil.initial_ece_ds_m"],
            "calibration/fit.html",
            "el error es",
            1,
        ),
    ],
    ids=["advise", "sweep", "calibrate"],
)
def test_each_decision_has_a_page_and_speaks_spanish(command, tmp_path, arguments, page, told, pictures):
    (tmp_path / "m.csv").write_text("date,ECe (dS/m)\n1955-02-01,3.0\n1955-03-01,3.1\n", encoding="utf-8")
    status, out, _ = command("rootzone", *arguments, *OPTIONS)
    html = (tmp_path / "results" / page).read_text("utf-8")
    assert status == 0 and told in out and told in html
    assert " the " not in out
    assert html.count("<figure") == pictures
    assert '<html lang="es">' in html and "Cómo se calculó" in html
