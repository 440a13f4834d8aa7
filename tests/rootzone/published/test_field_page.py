"""The page of `rootzone publish`, in a browser, against the report's own numbers."""

import random
import re

import pandas as pd
import pytest
from browser import field_differences, settled

import rootzone
from rootzone.cli import main
from rootzone.engine.simulation import TOLERANCE
from rootzone.published.controls import Controls, initial_controls, opening_crop
from rootzone.published.forms import verdict_record
from rootzone.published.page import limit_notes, page_html
from rootzone.report import answers
from rootzone.report.harvest import harvest_in_words
from rootzone.report.wording import Wording
from rootzone.study.verdict import assess
from rootzone.study.waters import choose_waters

TITLE = "</script><img src=x> {Peña}"
SCENARIO = f"""
format = 2
title = "{TITLE}"
start = 1953-01-01
end = 1954-12-31
crops = ["pecan"]

[[blends]]
name = "mine"
shares = {{ river = 0.75, well = 0.25 }}
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("field")
    (folder / "field.toml").write_text(SCENARIO, encoding="utf-8")
    assert main(["publish", str(folder / "field.toml"), "--out", str(folder / "page.html")]) == 0
    return folder


def test_every_lever_gives_the_reports_numbers(open_page, folder):
    page, scenario = open_page(folder / "page.html"), rootzone.load_scenario(folder / "field.toml")
    short = {"supply": "fixed", "allotment": 1.3, "well_tds": 4100, "scale": 120}
    for controls in (short, {"supply": "recorded", "shortfall": "unmet"}):
        assert max(field_differences(page, scenario, "pecan", **controls).values()) < TOLERANCE
    # Euler's steps are the same steps, and an inert salt has no curves. Only the well's chloride is interpolated.
    for controls in (short, {"groundwater": 80}):
        assert max(field_differences(page, scenario, "pecan", "thesis", **controls).values()) < 1e-5


def test_the_page_gives_the_verdict_of_compare_at_random_settings(open_page, folder):
    page, scenario = open_page(folder / "page.html"), rootzone.load_scenario(folder / "field.toml")
    chance, waters, levels = random.Random(1), choose_waters(scenario), set()
    for groundwater in (0, 45, 100):
        moved = {"groundwater": groundwater, "well_tds": chance.randrange(3000, 6000, 50), "scale": 105}
        wanted = rootzone.run(Controls(**moved).applied(scenario, waters)).verdict
        run = page.evaluate(
            "async moved => { const { verdict, losses } = await runField(moved); return { verdict, losses } }",
            moved,
        )
        found, whole = run["verdict"]["figures"], {f"{cause}_points" for cause in wanted.points}
        for name, value in wanted.figures.items():
            margin = {"abs": 1} if name in whole else {"rel": 0.02, "abs": 0.01}
            assert found[name] == pytest.approx(value, **margin), name
        # A figure can fall on either side of a limit by its last digit, so the rules are tried on the page's own.
        again = assess(scenario.crops["pecan"], run["verdict"]["figures"], run["losses"])
        assert run["verdict"] == verdict_record(again)
        assert again.level == wanted.level
        levels.add(again.level)
    assert len(levels) > 1


def test_the_page_tells_the_gravest_reason_and_each_years_water(open_page, folder):
    moved = {"supply": "recorded", "well_tds": 2600, "scale": 30}
    page = open_page(folder / "page.html", "#" + "&".join(f"{name}={value}" for name, value in moved.items()))
    scenario = rootzone.load_scenario(folder / "field.toml")
    result = rootzone.run(Controls(**moved).applied(scenario, choose_waters(scenario)))
    reasons = page.locator("#reasons li").all_text_contents()
    wanted = [answers.reason_in_words(result.verdict, key, Wording()) for key in result.verdict.reasons]
    assert len(set(map(result.verdict.grades.get, result.verdict.reasons))) == 2
    assert [re.sub(r"[\d.]", "", each) for each in reasons] == [re.sub(r"[\d.]", "", each) for each in wanted]
    own_yield = page.evaluate("async moved => (await runField(moved)).verdict.figures.relative_yield", moved)
    assert page.inner_text("#footnote") == harvest_in_words(result.case, own_yield, Wording())
    # Away from the pointer, a chart's legend gives its last values.
    last_year_mm = [10 * result.case.supply.by_water_cm[name][365:].sum() for name in ("river", "well")]
    assert page.locator("#sources .u-value").all_inner_texts() == [
        "1954",
        *(f"{mm:.0f}" for mm in last_year_mm),
    ]
    ece, last_yield = (
        page.locator(f"#{chart} .u-value").last.inner_text() for chart in ("salinity", "yields")
    )
    assert page.locator("#salinity .u-value").first.inner_text() == "Dec 1954"
    assert float(ece) == pytest.approx(result.monthly_ece.iloc[-1], rel=0.02)
    assert int(last_yield[:-1]) == pytest.approx(100 * result.seasons.relative_yield.iloc[-1], abs=0.7)


def test_the_page_opens_on_the_drought_and_shows_that_it_is_computing(open_page, folder):
    scenario = rootzone.load_scenario()
    controls = initial_controls(scenario, choose_waters(scenario))
    assert (opening_crop(scenario), controls.supply, controls.shortfall) == ("pecan", "recorded", "pumped")
    page = open_page(folder / "page.html")
    move = """() => {
        const slider = document.querySelector("[name=scale]");
        slider.stepUp();
        slider.dispatchEvent(new Event("input"));
        return document.querySelector("#results[aria-busy=true] #busy").textContent.trim();
    }"""
    assert page.evaluate(move) == "Computing…"
    assert not settled(page).is_visible("#busy")


def test_a_link_opens_on_the_reports_words_and_keys_move_on_from_there(open_page, folder):
    page = open_page(
        folder / "page.html", "#supply=recorded&shortfall=unmet&language=es&scale=999", width=360
    )
    scenario = rootzone.load_scenario(
        folder / "field.toml", {"blends": [{"name": "dry", "allotted": "river"}]}
    )
    result = rootzone.run(scenario)
    say = Wording("es")
    assert page.inner_text("#answer") == answers.headline(
        result.verdict, "pecan", "allotted river alone", say
    )
    assert page.inner_text("#action") == answers.why_and_what_to_do(result.verdict, say)
    (bar,) = answers.yield_bars([("actual", result.verdict)], say).rows
    assert page.locator("#bars text").all_text_contents() == [bar.label, bar.outcome]
    drawn = page.locator("#bars rect").evaluate_all(
        "all => all.map(each => [...['x', 'width', 'fill'].map(name => each.getAttribute(name)), each.textContent])"
    )
    assert drawn == [
        [f"{each.start}%", f"{each.size}%", each.colour, f"{each.label}: {each.amount}"]
        for each in bar.segments
    ]
    assert page.locator("#legend li").all_inner_texts() == [
        f"{each.size}% {each.label}" for each in bar.segments
    ]
    assert page.inner_text("#numbers b") == f"{result.measures['lowest_yield']:.0%}"
    assert "de 30 a 170, no «999»" in page.inner_text("#refused")
    assert (page.title(), page.inner_text("h1"), page.locator("img").count()) == (TITLE, TITLE, 0)
    with page.expect_download() as download:
        page.press("#download", "Enter")
    days = pd.read_csv(download.value.path(), index_col="date", parse_dates=True)
    assert days.index.equals(result.daily.index)
    assert days.river_cm.tolist() == pytest.approx(result.daily.irrigation_cm.tolist())

    page.press("#pin", "Enter")
    page.press("[name=allotment]", "End")  # which brings its own rule
    page.select_option("[name=units]", "us")
    assert settled(page).url.endswith("#supply=fixed&allotment=6&shortfall=unmet&language=es&units=us")
    assert "Dotación (ft al año)" in page.inner_text("#controls")
    assert "solo la dotación del río" in page.inner_text("#pins")
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.press("#reset", "Enter")
    assert "«25% de pozo»" in settled(page).inner_text("#answer")


def test_the_page_takes_the_scenarios_waters_and_says_what_it_leaves_out():
    blends = [
        {"name": "steady", "shares": {"canal": 0.5, "downstream_well": 0.5}},
        {"name": "<late>", "shares": {"canal": 1}, "periods": [{"months": [8], "shares": {"well": 1}}]},
    ]
    changes = {"waters.canal": {"ec_ds_m": 1, "sar": 2}, "blends": blends, "irrigation.method": "trigger"}
    scenario = rootzone.load_scenario(None, changes)
    waters = choose_waters(scenario)
    assert (waters.fresh, waters.salty, initial_controls(scenario, waters).well_tds) == (
        "canal",
        "downstream_well",
        4500,
    )
    left_out, schedule = map(Wording().note, limit_notes(scenario, waters, Wording()))
    assert "cannot show “<late>”;" in left_out and "do not follow the sliders" in schedule


def test_ions_and_a_trigger_are_simplified_and_salt_is_not_told_as_drought(open_page, tmp_path):
    changes = {"start": "2001-01-01", "end": "2001-12-31", "irrigation.method": "trigger", "crops": ["pecan"]}
    scenario = rootzone.load_scenario("sodic_well", changes | {"waters.sodic_well.sar": 25})
    waters = choose_waters(scenario)
    controls = Controls(well_tds=5000, scale=100, groundwater=100)
    (path := tmp_path / "page.html").write_text(page_html(scenario, waters, controls), encoding="utf-8")
    page = open_page(path)
    losses = page.evaluate("async () => (await runField({})).losses")
    assert losses["salt"] > 0.2 and losses["drought"] < 0.02
    warnings = page.inner_text("#urgent")
    assert all(words in warnings for words in ("one solute", "do not follow the sliders"))
    assert "SAR of 25.0" in page.text_content("#reasons")


def test_a_page_is_html(command):
    status, _, error = command("rootzone", "publish", "--out", "page.pdf")
    assert (status, "end the name with .html" in error) == (2, True)
