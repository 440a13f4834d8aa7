"""The report's charts in Chromium: the numbers that they show, their dates, and a reader without scripts."""

import pytest
from browser import CHROMIUM, chromium

import rootzone
from rootzone.chemistry.judgement import JudgedWater
from rootzone.report.page import report_html
from rootzone.report.style import BLUE, RED
from rootzone.report.water_figures import SHADES
from rootzone.report.water_page import page_html
from rootzone.report.wording import Wording

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH; set CHROMIUM to its place")
NAME = "'></p><img src=x> {y}"
# A canvas keeps no text, so this notes what is written on one, and where.
NOTE_LABELS = """
    const fillText = CanvasRenderingContext2D.prototype.fillText;
    CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
        (this.canvas.labels ??= {})[text] = [x, y];
        fillText.call(this, text, x, y);
    };
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    changes = {
        "start": "1951-01-01",
        "end": "1954-12-31",
        "model.preset": "stella",
        "crops": ["pecan"],
        "blends": [{"name": NAME, "shares": {"well": 1}}],
        "report.units": "us",
    }
    results = rootzone.compare(rootzone.load_scenario(None, changes)).results
    (path := tmp_path_factory.mktemp("charts") / "report.html").write_text(
        report_html(results), encoding="utf-8"
    )
    return results[0], path.as_uri()


@pytest.fixture(scope="module")
def visit():
    with chromium() as visit:
        yield visit


def test_the_legends_give_the_runs_last_values_and_a_name_stays_text(report, visit):
    result, address = report
    page = visit(address)
    salinity, yields, depth = (
        each.locator(".u-value").all_text_contents() for each in page.locator(".uplot").all()
    )
    assert salinity == ["Dec 1954", "2.5", f"{result.daily.root_zone_ece_ds_m['1954-12':].mean():.1f}"]
    assert yields == ["1954", f"{result.seasons.relative_yield.iloc[-1]:.0%}"]
    assert depth == ["31", "2.5", f"{result.daily.loc['1954', 'ece_ds_m_60_to_100_cm'].mean():.1f}"]
    assert page.locator(".u-label").last.text_content() == NAME
    assert (page.errors, page.locator("img, [data-chart]").count()) == ([], 0)


@pytest.mark.parametrize("zone", ["America/Denver", "Asia/Kolkata", "Pacific/Auckland"])
def test_a_years_label_stands_at_its_start_in_any_time_zone_and_depth_runs_down(report, visit, zone):
    page = visit("about:blank", timezone_id=zone)
    page.add_init_script(NOTE_LABELS)
    page.goto(report[1])
    salinity = page.locator(".uplot").first
    salinity.evaluate("chart => { chart.closest('details').open = true }")
    canvas = salinity.locator("canvas")
    canvas.scroll_into_view_if_needed()
    labels = canvas.evaluate("canvas => canvas.labels")
    (x,) = (at[0] for text, at in labels.items() if text in ("1953", "Jan 1953"))
    canvas.hover(position={"x": x + 4, "y": 100}, force=True)
    page.wait_for_function("document.querySelector('.u-value').textContent === 'Jan 1953'", timeout=5000)
    depths = page.locator("canvas").last.evaluate("canvas => canvas.labels")
    assert depths["10"][0] == depths["30"][0] and depths["10"][1] < depths["30"][1]


def test_a_phone_shows_each_of_four_years(report, visit):
    page = visit("about:blank", 360)
    page.add_init_script(NOTE_LABELS)
    page.goto(report[1])
    assert {"1952", "1953", "1954"} <= page.locator("canvas").first.evaluate("canvas => canvas.labels").keys()


def test_a_water_is_marked_on_the_shade_of_its_class(visit, tmp_path):
    waters = [JudgedWater("sealing", 0.6, 25, {}), JudgedWater("open", 4, 4, {})]
    (path := tmp_path / "water.html").write_text(page_html(waters, [], Wording()), encoding="utf-8")
    page = visit(path.as_uri())
    colour_at = """(chart, [ec, sar]) => {
        const [plot, canvas] = [chart.querySelector(".u-over"), chart.querySelector("canvas")];
        const x = plot.offsetLeft + plot.offsetWidth * ec / 6;
        const y = plot.offsetTop + plot.offsetHeight * (1 - sar / 30);
        return [...canvas.getContext("2d").getImageData(x, y, 1, 1).data.slice(0, 3)];
    }"""
    shown = {
        (0.6, 25): BLUE,
        (4, 4): RED,
        (1, 25): SHADES["severe"],
        (4, 25): SHADES["moderate"],
        (5, 4): SHADES["none"],
    }
    for point, colour in shown.items():
        assert "#" + bytes(page.locator(".uplot").evaluate(colour_at, list(point))).hex() == colour


def test_without_scripts_the_answer_and_the_bars_show_and_each_chart_says_what_to_do(report, visit):
    page = visit(report[1], java_script_enabled=False)
    assert page.is_visible(".answer svg") and "of its full yield" in page.inner_text(".answer")
    assert (
        page.locator("[data-chart]").all_text_contents()
        == ["Open this file in a browser to see this chart."] * 3
    )
    assert page.locator("figure svg").count() == 1 and not page.locator("#unopened").count()
