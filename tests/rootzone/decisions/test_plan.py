"""`rootzone plan`. Most cases have the thesis's few layers, which are quick."""

import datetime
import itertools
import math
import re

import numpy as np
import pandas as pd
import pytest

import rootzone
import sdcore
from rootzone.decisions.planning.farm import Allocation, Farm
from rootzone.decisions.planning.limits import limits_of
from rootzone.decisions.planning.objective import Harvest, later_loss
from rootzone.decisions.planning.rules import on_fewer_acres, rules
from rootzone.decisions.planning.search import Search
from rootzone.forcing.generated import generated_weather
from rootzone.scenario.waters import Blend, DatedIrrigation
from rootzone.study.cases import build_case
from rootzone.study.results import run_cases

QUICK = {"start": "1955-01-01", "end": "1955-12-31", "model.preset": "stella", "model.method": "implicit"}
OPTIONS = "--start", "1955", "--end", "1955", "--preset", "stella"
NO_WELL = {"blends": [{"name": "alone", "allotted": "river"}]}
FIELDS = [
    {"name": "<b>trees</b>", "crop": "pecan", "acres": 60},
    {"name": "rows", "crop": "cotton", "soil": "gila", "hectares": 80},
]
MM_PER_FOOT = 304.8
ACRE_FEET_A_DAY_PER_GPM = 60 * 24 / 325_851


def quick(crop, changes=None):
    return rootzone.load_scenario(None, QUICK | {"crops": [crop]} | (changes or {}))


def test_next_seasons_plan_can_be_delivered_and_compare_reproduces_it(command, tmp_path):
    options = (
        "--allotment-ft",
        1.5,
        "--release",
        "06-05:08-20",
        "--acres",
        60,
        "--pump-gpm",
        500,
        "--units",
        "us",
    )
    status, out, error = command(
        "rootzone", "plan", "--crop", "pecan", "--start", 2028, "--preset", "stella", *options
    )
    assert (status, error) == (0, "")
    folder = tmp_path / "results/plan"
    rows, table = (
        pd.read_csv(folder / "irrigations.csv"),
        pd.read_csv(folder / "plan.csv", index_col="strategy"),
    )
    assert list(table.index) == ["even", "early", "late", "peak", "best"] and table.recommended.sum() == 1
    river, well = rows[rows.water == "river"], rows[rows.water == "well"]
    assert rows.depth_mm.min() >= 50 and river.date.between("2028-06-05", "2028-08-20").all()
    assert 1.5 * MM_PER_FOOT - 50 < river.depth_mm.sum() <= 1.5 * MM_PER_FOOT
    assert river.depth_mm.sum() == pytest.approx(table.river_mm_per_year["best"])
    assert well.acre_feet.tolist() == pytest.approx(list(60 * well.depth_mm / MM_PER_FOOT))

    # One pump, working through the floods in order, finishes each within three weeks.
    days, free = well.acre_feet / (500 * ACRE_FEET_A_DAY_PER_GPM), 0
    for begin, needed in zip(pd.to_datetime(well.date).dt.day_of_year, days, strict=True):
        free = max(free, begin) + needed
        assert free <= begin + 21

    pinned = (folder / "irrigations.html").read_text("utf-8")
    last = pd.Timestamp(rows.date.max())
    assert f"Give {rows.date.nunique()} irrigations" in pinned and f"<td>{last:%b} {last.day}</td>" in pinned
    assert f"<td>{river.acre_feet.sum():.1f}</td>" in pinned and f"<td>{days.sum():.1f}</td>" in pinned
    assert "covers the weather only" in " ".join(out.split()) and "never been checked" in " ".join(
        out.split()
    )

    assert command("rootzone", "compare", folder / "planned-scenario.toml")[0] == 0
    columns = ["relative_yield", "relative_yield_low", "relative_yield_high"]
    confirmed = pd.read_csv(tmp_path / "results/summary.csv").loc[0, columns]
    assert confirmed.tolist() == pytest.approx(table.loc["best", columns].tolist(), abs=1e-6)


@pytest.mark.parametrize(("crop", "well"), [("pecan", True), ("pecan", False), ("cotton", False)])
def test_the_plan_is_as_good_as_any_schedule_of_five_floods(crop, well):
    dates = "04-15", "05-25", "06-25", "07-25", "08-25"
    changes = {"crops": {crop: {"irrigation_dates": dates, "irrigation_mm": 150}}}
    scenario = quick(crop, changes | ({} if well else NO_WELL))
    floods = [{"river": 150}, {"well": 150}, {"river": 75, "well": 75}]
    floods = floods if well else [{"river": mm} for mm in (0, 50, 100, 150)]
    days = [datetime.date.fromisoformat(f"1955-{date}") for date in dates]
    blends = [
        Blend(
            name="tried",
            irrigations=[DatedIrrigation(date=d, mm=mm) for d, mm in zip(days, each, strict=True)],
        )
        for each in itertools.product(floods, repeat=5)
        if sum(mm.get("river", 0) for mm in each) == 300
    ]
    results = run_cases(build_case(scenario, crop, blend) for blend in blends)
    yields = [each.measures["relative_yield"] for each in results]
    table = rootzone.plan(scenario, allotment_ft=300.5 / MM_PER_FOOT).table.set_index("strategy")
    assert np.ptp(yields) > 0.01
    assert table.relative_yield["best"] > max(yields) - 0.005


@pytest.mark.parametrize("seed", range(3))
def test_the_search_finds_the_floods_and_acres_that_enumeration_finds_for_a_made_up_crop(seed):
    """An acre's worth is concave in each flood, less a cost that fallow saves."""
    calendar = {"irrigation_dates": ["04-15", "06-10", "07-15"], "irrigation_mm": 100}
    changes = {"crops": {"cotton": calendar}, "fields": [{"crop": "cotton", "acres": 40}]}
    farm, draws = Farm.of(quick("cotton", changes), ("river",)), np.random.default_rng(seed)
    weights, cost = draws.dirichlet(np.ones(3)), draws.uniform(0.4, 0.6)

    def worth(mm):
        return (1 - (1 - mm / 100) ** 2) @ weights - cost

    def judge(points):
        return [worth(mm[:, 0]) for _, mm in points]

    depths = [0, *range(50, 101)]
    every = np.array(list(itertools.product(depths, repeat=3)))[1:]
    truth = (np.minimum(40 * 120 // every.sum(axis=1) / 40, 1) * worth(every)).max()
    limits = limits_of(farm, (120,))
    search = Search(farm, judge, judge)
    best = search.best(limits, [*rules(limits).values(), on_fewer_acres(limits)], must_plant=True)
    assert best.planted[0] < 1 and best.planted[0] * best.mm.sum() <= 120
    assert search.objectives([best])[0] == pytest.approx(truth, abs=0.003)


def test_a_short_allotment_plants_fewer_acres_and_warns_of_a_dry_seedbed(tmp_path, capfd):
    changes = {"fields": [{"crop": "cotton", "acres": 100}], "prices": {}, "report.units": "us"}
    found = rootzone.plan(quick("cotton", changes | NO_WELL), allotment_ft=0.8)
    found.write(tmp_path)
    rows, planned = found.irrigations, rootzone.load_scenario(tmp_path / "planned-scenario.toml")
    (acres,) = rows.acres.round(9).unique()
    assert 20 < acres < 80 and f"Plant {acres:.0f} of the 100 acres" in str(found)
    assert 75 < rows.acre_feet.sum() <= 80 + 1e-9
    assert (f"{rows.date.min():%m-%d}" == "04-15") != ("no flood at planting" in str(found))
    assert capfd.readouterr().out == ""
    per_planted_acre = rootzone.compare(planned).summary.relative_yield.item()
    assert found.table.relative_yield.iloc[-1] == pytest.approx(acres / 100 * per_planted_acre)


@pytest.mark.parametrize("waters", [("river",), ("river", "well")])
def test_every_rule_wets_the_seedbed_and_keeps_to_the_limits(waters):
    changes = {"fields": FIELDS, "waters.well.pump_gpm": 300}
    farm = Farm.of(quick("pecan", changes), waters)
    limits, seedbed = (
        limits_of(farm, (150, np.inf)[: len(waters)]),
        [each.wets_seedbed for each in farm.floods],
    )
    assert sum(seedbed) == 1
    for allocation in rules(limits).values():
        assert allocation.mm[seedbed].sum() >= 50 and allocation.mm[allocation.mm > 0].min() >= 50
        assert limits.allow(allocation) and not limits.allow(
            Allocation(2 * allocation.mm, allocation.planted)
        )


def test_floods_move_to_the_canals_days_and_light_irrigations_are_gathered():
    dates = "04-15", "04-20", "06-02", "06-09", "07-15", "07-20", "09-10", "09-15"
    changes = {"crops": {"cotton": {"irrigation_dates": dates, "irrigation_mm": 30}}}
    farm = Farm.of(quick("cotton", changes | {"waters.river.release": ["06-05", "08-20"]}), ("river",))
    found = [(f"{each.date:%m-%d}", each.most_mm, each.is_usual) for each in farm.floods]
    usual = [(date, 60, True) for date in ("04-15", "06-05", "07-15", "09-10")]
    assert found == sorted([*usual, ("08-20", 60, False)])


def test_a_plan_in_mid_season_keeps_the_log_and_has_the_rest_of_the_allotment(tmp_path):
    weather = generated_weather().loc["2010":"2014-06-20"].to_csv()
    log = "date,irrigation (mm),source\n2014-04-10,120,well\n2014-06-10,100,river\n"
    changes = {"start": "2014-01-01", "end": "2014-12-31", "weather.text": weather, "irrigation.text": log}
    found = rootzone.plan(quick("cotton", changes | {"waters.well.pump_gpm": 0}), allotment_ft=1)
    found.write(tmp_path)
    assert found.irrigations.date.min() > pd.Timestamp("2014-06-20")
    assert 154 < found.irrigations.depth_mm.sum() <= MM_PER_FOOT - 100
    (result,) = rootzone.compare(rootzone.load_scenario(tmp_path / "planned-scenario.toml")).results
    assert result.daily.irrigation_cm[["2014-04-10", "2014-06-10"]].tolist() == pytest.approx([12, 10])
    assert result.measures["relative_yield"] == pytest.approx(found.table.relative_yield.iloc[-1])


def test_a_farm_with_prices_leaves_cotton_fallow_in_the_dry_year_alone(tmp_path):
    changes = {
        "start": "1954-01-01",
        "fields": FIELDS,
        "prices": {},
        "waters.river.allotment_ft": {"1954": 4.5, "1955": 0.8},
        "report": {"language": "es", "units": "us"},
    }
    found = rootzone.plan(quick("pecan", changes | NO_WELL))
    found.write(tmp_path)
    table, best = found.table.set_index("strategy"), found.fields.query("strategy == 'best'")
    assert best.planted_share.tolist() == [1, 0.5]
    assert table.recommended["best"] and table.margin_per_acre.idxmax() == "best"
    acres = 60 + 80 / 0.404686
    used = found.calendar.groupby(["strategy", "year"]).acre_feet.sum().unstack() / acres
    assert (used <= np.array([4.5, 0.8]) + 1e-5).all(axis=None)

    planned = rootzone.compare(rootzone.load_scenario(tmp_path / "planned-scenario.toml"))
    assert [result.case.scenario.soil.name for result in planned.results] == ["harkey", "gila"]
    yields = np.array([result.measures["relative_yield"] for result in planned.results])
    np.testing.assert_allclose(yields * best.planted_share, best.relative_yield, atol=1e-6)
    trees = best.iloc[0]
    assert trees.margin_per_acre == pytest.approx(
        0.98 * 4960 * trees.relative_yield - 2710 - 30 * trees.river_mm_per_year / MM_PER_FOOT
    )

    page = (tmp_path / "plan.html").read_text("utf-8")
    assert "Deje «rows» en descanso en 1955" in page and "Un acre-pie más" in page and "Ward 2013" in page
    assert "<b>" not in page and not re.search(r'(src|href)="(?!data:)', page)


def test_on_a_clay_the_plan_does_not_trim_the_water_to_what_only_the_lowest_demand_needs():
    changes = {
        "start": "2028-01-01",
        "end": "2028-12-31",
        "soil.name": "glendale",
        "crops": ["pecan"],
        "fields": [{"crop": "pecan", "acres": 60}],
        "waters.river.release": ["06-05", "08-20"],
        "waters.well.pump_gpm": 1000,
    }
    plan = rootzone.plan(rootzone.load_scenario(None, changes), allotment_ft=1.5)
    # Searched at the usual demand alone, the plan gave 1,400 mm and typically lost 1.4 points to a simple rule.
    assert (plan.table.best_gains_median >= 0).all() and plan.irrigations.depth_mm.sum() > 1500
    assert "chosen for a need 15% above the usual one" in plan._pages.whole.html()


def test_one_years_saving_on_leaching_is_not_offered_for_every_year(command):
    dear = "--money", "--set", "prices.waters.well.cost_per_acre_foot=400"
    _, out, error = command("rootzone", "plan", "--crop", "cotton", "--allotment-ft", 0.5, *dear, *OPTIONS)
    assert "plan at least 3 years before you repeat it" in " ".join((out + error).split())


def test_the_worth_of_an_acre_foot_is_the_pumping_that_it_saves_where_salt_does_no_harm():
    found = rootzone.plan(quick("cotton", {"prices": {}, "report.units": "us"}), allotment_ft=0.5)
    worth = re.search(r"One more acre-foot of river water would add about \$(\d+)", str(found))[1]
    assert int(worth) == pytest.approx(120 - 30, abs=25)


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--allotment-ft", 0], "all with well water"),
        (["--allotment-ft", 0, "--pump-gpm", 0], "no irrigation to give"),
        (["--allotment-ft", 9], "is left over"),
        (["--allotment-ft", 2, "--pump-gpm", 0, "--release", "06-05:08-20"], "Check the seedbed"),
        (["--allotment-ft", 0.5, "--acres", 100, "--pump-gpm", 250], "The pump cannot keep up"),
        (["--allotment-ft", 1, "--set", "irrigation.scale=0"], "no irrigation to give"),
    ],
    ids=["no allotment", "no water", "too much", "late canal", "small pump", "no floods"],
)
def test_the_extremes_give_a_plan_and_say_what_is_amiss(command, tmp_path, options, told):
    status, out, _ = command("rootzone", "plan", "--crop", "cotton", *OPTIONS, *options)
    table = pd.read_csv(tmp_path / "results/plan/plan.csv").set_index("strategy")
    assert status == 0 and told in " ".join(out.split())
    assert (table.river_mm_per_year <= options[1] * MM_PER_FOOT + 1e-9).all()
    assert (table.relative_yield <= table.relative_yield["best"] + 0.001).all()
    if "--acres" in options:
        pumped = pd.read_csv(tmp_path / "results/plan/calendar.csv").query("water == 'well'").acre_feet
        assert 0 < pumped.max() <= 31 * 250 * ACRE_FEET_A_DAY_PER_GPM


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (["--allotment-ft", 18], "such as 1.5 for 18 inches"),
        (["--allotment-ft", "nan"], "from 0 to 10"),
        (["--start", 2016, "--end", 2016], "Give --allotment-ft"),
        (["--release", "June 5"], "such as 06-05:08-20"),
        (["--release", "06-05:08-32"], "such as 06-05:08-20"),
        (["--pump-gpm", 500], "Give --acres"),
        (["--acres", 60], "in this order: cotton, pecan"),
        (["--acres", -1, "--acres", 5], "acres"),
        (["--salty", "sea"], "no water 'sea'"),
        (["--set", 'fields=[{crop="cotten"}]'], "cotton"),
        (["--set", 'fields=[{crop="cotton", soil="lome"}]'], "loam"),
        (["--set", 'fields=[{crop="cotton"}, {crop="cotton"}]'], "same name"),
        (["--set", 'fields=[{crop="cotton", acres=3}, {crop="pecan"}]'], "Give each its acres"),
        (["--money", "--set", 'crops.okra.based_on="cotton"'], "[prices.crops.okra]"),
        (["--set", "prices.crops.pecn.price=3"], "pecan"),
    ],
    ids=str,
)
def test_a_mistake_is_told_with_its_cure(command, tmp_path, options, cure):
    status, _, error = command("rootzone", "plan", *OPTIONS, *options)
    assert status == 2 and cure in error
    assert not list(tmp_path.iterdir())


def test_a_schedule_caps_each_month_whatever_a_trigger_asks_for():
    schedule = [{"most_mm": {"river": 50, "well": 70}}, {"months": [7], "most_mm": {"well": 20}}]
    scenario = quick(
        "pecan", {"irrigation.method": "trigger", "blends": [{"name": "s", "schedule": schedule}]}
    )
    case = build_case(scenario, "pecan", scenario.blends[0])
    monthly = 10 * pd.DataFrame(case.supply.by_water_cm).groupby(case.record.days.index.month).sum()
    assert monthly.loc[6].tolist() == pytest.approx([50, 70])
    assert monthly.loc[7].tolist() == pytest.approx([0, 20])
    assert monthly.to_numpy().sum() == pytest.approx(10 * case.supply.amount_cm.sum())


def test_salt_left_costs_one_more_crop_and_lost_vigour_every_crop_until_it_regrows():
    farm = Farm.of(quick("pecan", {"start": "1954-01-01"}), ("river",))

    def loss(ece, vigour):
        return later_loss(farm, 0, Harvest(1, 1, 1, np.zeros(1), ece, vigour, 2), 3)

    assert [loss(ece, 1) for ece in (2, 5, np.nan)] == pytest.approx([0, 2 * 0.12 / 2, 0])
    assert loss(2, 0.8) == pytest.approx(sum(0.2 * math.exp(-season / 2) for season in range(1, 99)) / 2)


def test_a_plan_tells_of_the_vigour_and_the_soil_water_that_an_orchard_loses(tmp_path):
    found = rootzone.plan(quick("pecan", NO_WELL), allotment_ft=0.5)
    found.write(tmp_path)
    vigour = found.table.final_vigour.iloc[-1]
    assert vigour < 0.9 and f"lose {1 - vigour:.0%} of their vigour" in str(found)
    stored_cm = rootzone.run(rootzone.load_scenario(tmp_path / "planned-scenario.toml")).outcome.table[
        "stored water"
    ]
    assert f"also uses {10 * (stored_cm.iloc[0] - stored_cm.iloc[-1]):.0f} mm of the water" in str(found)


@pytest.mark.parametrize(
    ("blend", "told"),
    [
        ({"schedule": [{"most_mm": {"river": 1}}]}, "A schedule gives all"),
        ({"irrigations": [{"date": "1955-05-01", "mm": {"river": 1}}]}, "Dated irrigations give all"),
    ],
)
def test_a_schedule_has_no_other_source(blend, told):
    with pytest.raises(sdcore.InputError, match=told):
        quick("pecan", {"blends": [{"name": "s", "allotted": "river"} | blend]})


def test_dated_irrigations_that_all_miss_the_run_are_refused():
    blend = {"name": "s", "irrigations": [{"date": "1956-05-01", "mm": {"river": 100}}]}
    with pytest.raises(sdcore.InputError, match="no irrigation from 1955-01-01 to 1955-12-31"):
        rootzone.run(quick("pecan", {"blends": [blend]}))
