"""Each chart holds the run's own numbers, and a PNG draws what its chart holds."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.path import Path

import rootzone
from rootzone.chemistry.guidelines import infiltration_degree
from rootzone.chemistry.judgement import JudgedWater
from rootzone.decisions import plots
from rootzone.report import figures, png
from rootzone.report.measured import measured_charts
from rootzone.report.water_figures import infiltration_chart
from rootzone.report.wording import Wording

YEARS = {"start": "1953-01-01", "end": "1954-12-31"}


@pytest.fixture(scope="module")
def result():
    changes = YEARS | {"model.preset": "stella", "crops.pecan.ece_threshold_ds_m": 2.7}
    return rootzone.run(rootzone.load_scenario(None, changes), "pecan", "100% groundwater")


def chart_of(name, result, units="metric"):
    return figures.blend_charts([result], Wording(units=units))[name]


def drawn(chart):
    return png.draw_chart(png.new_figure(4, 3).subplots(), chart)


def label_at(chart, point):
    """The label of the topmost area that holds the point."""
    return [
        area.label
        for area in chart.areas
        if area.label and sum(Path(outline).contains_point(point) for outline in area.outlines) % 2
    ][-1]


def test_salinity_by_month_against_the_threshold(result):
    threshold, line = drawn(chart_of("salinity", result))
    monthly = result.daily.root_zone_ece_ds_m.resample("MS").mean()
    assert line.get_ydata() == pytest.approx(monthly.tolist())
    assert pd.to_datetime(line.get_xdata(), unit="D").tolist() == [
        day.replace(day=15) for day in monthly.index
    ]
    assert set(threshold.get_ydata()) == {2.7}


def test_yield_by_year(result):
    (line,) = drawn(chart_of("yields", result))
    assert list(line.get_xdata()) == [1953, 1954]
    assert line.get_ydata() == pytest.approx((100 * result.seasons.relative_yield).tolist())


def test_salt_by_depth_in_the_last_year(result):
    _, line = drawn(chart := chart_of("depth", result, "us"))
    assert line.get_ydata() == pytest.approx(
        result.daily.loc["1954"].filter(regex="^ece_ds_m_").mean().tolist()
    )
    assert line.get_xdata() == pytest.approx([15 / 2.54, 45 / 2.54, 80 / 2.54])
    assert (chart.x.label, chart.x.is_downward) == ("Depth (in)", True)


def test_where_the_water_went(result):
    (row,) = (bars := chart_of("water", result)).rows
    columns = {
        "used by the crop": "transpiration_cm",
        "evaporated": "evaporation_cm",
        "drained": "drainage_cm",
        "ran off": "runoff_cm",
    }
    yearly_mm = (10 * result.daily.sum() * 365.25 / 730)[list(columns.values())]
    assert [(each.label, each.amount) for each in row.segments] == [
        (label, f"{mm:,.0f}") for label, mm in zip(columns, yearly_mm, strict=True)
    ]
    ends = (100 * yearly_mm.cumsum() / yearly_mm.sum()).tolist()
    assert [each.start + each.size for each in row.segments] == pytest.approx(ends, abs=0.011)
    assert (bars.title, row.outcome) == ("Pecan (mm/year)", "")
    painted = [each[0] for each in png.draw_bars(png.new_figure(4, 3).subplots(), bars)]
    assert [each.get_x() + each.get_width() for each in painted] == pytest.approx(
        ends[: len(painted)], abs=0.011
    )


def test_sodium_on_the_topsoils_clay():
    changes = {
        "start": "1954-01-01",
        "end": "1954-12-31",
        "model.preset": "stella",
        "model.chemistry": "ions",
    }
    result = rootzone.run(rootzone.load_scenario(None, changes), "pecan", "100% groundwater")
    sodic, line = drawn(chart_of("sodium", result))
    assert line.get_ydata() == pytest.approx(result.daily.esp_percent_0_to_30_cm.tolist())
    assert set(sodic.get_ydata()) == {15}


def test_water_that_rises_is_called_that():
    changes = YEARS | {"model.bottom": "water_table", "model.water_table_cm": 120, "irrigation.scale": 0.3}
    changes["model.groundwater_tds_mg_l"] = 1000
    result = rootzone.run(rootzone.load_scenario(None, changes), "pecan")
    bars = chart_of("water", result)
    risen_mm = -10 * result.summary["drainage_cm_per_year"]
    assert risen_mm > 10 and bars.rows[0].outcome == f"{risen_mm:,.0f} rose from below"
    assert "drained" not in bars.legend


def test_a_days_replicates_are_all_drawn(result):
    dates = pd.to_datetime(["1954-06-01", "1954-06-01", "1954-07-01"])
    points = pd.DataFrame({"date": dates, "depth_cm": 15.0, "ece_ds_m": [3.0, 4.0, 9.5]})
    (chart,) = measured_charts(points, {"model": result}, Wording())
    dots = [line for line in chart.data["lines"] if not line["width"]]
    assert [(line["label"], line["y"]) for line in dots] == [("measured", [3, 9.5]), ("", [4])]
    model = chart.lines[0]
    assert dict(zip(model.x, model.y, strict=True))[dots[0]["x"][0]] == pytest.approx(
        result.daily.ece_ds_m_0_to_30_cm["1954-06-01"]
    )
    assert chart.y.range[0] < 3 and chart.y.range[1] > 9.5


def test_each_point_of_the_infiltration_chart_has_the_shade_of_its_class():
    say, chance = Wording(), np.random.default_rng(0)
    chart = infiltration_chart([JudgedWater("brine", 7, 45, {})], say)
    assert (chart.lines[0].x, chart.lines[0].y) == ([7], [45])
    soda = JudgedWater("soda", 1.5, 12, {"Ca": 2, "Mg": 0.5, "Na": 13, "HCO3": 9, "SO4": 3, "Cl": 3.5})
    marks = [(line.points, line.y) for line in infiltration_chart([soda], say).lines]
    assert soda.adjusted_sar > 13 and marks == [("filled", [12]), ("open", [soda.adjusted_sar])]
    for ec, sar in chance.uniform(0, [7, 45], (300, 2)):
        assert label_at(chart, (ec, sar)) == say(f"water.degrees.{infiltration_degree(sar, ec)}")


def test_each_point_of_a_map_lies_in_the_contour_of_its_value():
    shares, scales = (each.ravel() for each in np.meshgrid(np.linspace(0, 1, 11), np.linspace(0.5, 1.5, 11)))
    cells = pd.DataFrame(
        {"salty_share": shares, "irrigation_scale": scales, "irrigation_cm_per_year": 80 * scales}
    )
    chart = plots.contour_chart("", cells, pd.Series(70 - 30 * shares + 20 * scales), "viridis", Wording())
    assert (chart.y.range, chart.lines[0].y) == (pytest.approx((400, 1200)), pytest.approx([800]))
    for share, scale in np.random.default_rng(0).uniform([0, 0.5], [1, 1.5], (100, 2)):
        low, high = map(float, label_at(chart, (100 * share, 800 * scale)).split("–"))
        assert low <= 70 - 30 * share + 20 * scale <= high
    flat = plots.contour_chart("", cells, pd.Series(100.0, cells.index), "viridis", Wording())
    assert label_at(flat, (50, 800)) == "99.8–100"


def test_the_bars_of_advice_and_of_a_ranking():
    columns = ["extra_irrigation", "holds", "fresh_share", "fresh_cm_per_year", "irrigation_cm_per_year"]
    rows = pd.DataFrame([(0, False, 1, 100, 100), (0.25, True, 0.4, 50, 125)], columns=columns)
    bars = plots.least_water_bars("Pecan", rows, "river", "well", Wording())
    assert [(row.label, row.outcome, [each.size for each in row.segments]) for row in bars.rows] == [
        ("+0% irrigation", "no blend will do", [0, 0]),
        ("+25% irrigation", "40% river", [40, 60]),
    ]
    assert [(each.label, each.amount) for each in bars.rows[1].segments] == [
        ("river", "500"),
        ("well", "750"),
    ]
    effects = pd.DataFrame(
        {"figure": ["waters.well.tds_mg_l", "soil.ks_factor"], "mean_absolute_effect": [0.08, 0.02]}
    )
    assert [
        (row.label, row.outcome, row.segments[0].size)
        for row in plots.ranking_bars("", effects, Wording()).rows
    ] == [
        ("Well: dissolved salt", "8.0 points", 100),
        ("Factor on conductivity", "2.0 points", 25),
    ]
