"""The explorer, in a real browser."""

import pandas as pd
import pytest
from browser import CHROMIUM, explorer, settled
from lab_samples import LOG

import rootzone
from rootzone.report import answers
from rootzone.report.wording import Wording

expect = pytest.importorskip("playwright.sync_api").expect
expect.set_options(timeout=60_000)
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not on the PATH; set CHROMIUM to its place")

# One year in three layers, to keep the tests short.
SCENARIO = """
format = 2
start = 1954-01-01
end = 1954-12-31
crops = ["pecan"]
model = { preset = "stella", method = "implicit" }
blends = [{ name = "50% groundwater", shares = { river = 0.5, well = 0.5 } }]
"""


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    (path := tmp_path_factory.mktemp("explorer") / "own.toml").write_text(SCENARIO, encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def visit(own):
    """Opens the explorer as a new visitor. At the end, no page may have asked elsewhere or raised an error."""
    pages = []
    with explorer(str(own)) as open_explorer:
        yield lambda **size: pages.append(open_explorer(**size)) or pages[-1]
        for page in pages:
            assert all(url.startswith((page.url.partition("#")[0], "data:", "blob:")) for url in page.asked)
            assert page.errors == []
    assert list(own.parent.iterdir()) == [own]


def upload(page, name, text):
    page.set_input_files("#upload", {"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def download(page, button, path):
    with page.expect_download(timeout=120_000) as started:
        page.press(button, "Enter")
    started.value.save_as(path)
    return path


def type_into(page, label, value):
    box = page.get_by_role("spinbutton", name=label)
    box.fill(str(value))
    box.press("Enter")


def headline(result, language="en"):
    return answers.headline(result.verdict, result.case.crop, result.case.blend.name, Wording(language))


def test_slide_pin_upload_and_download(visit, own, command, tmp_path):
    page, result = visit(), rootzone.run(rootzone.load_scenario(own))
    row = result.measures
    shown = [
        f"{row['lowest_yield']:.0%}",
        f"{row['mean_ece_ds_m']:.1f}",
        f"{row['ece_top_ds_m']:.1f}",
        f"{10 * row['irrigation_cm_per_year']:.0f}",
    ]
    assert page.inner_text("#answer") == headline(result)
    expect(page.locator("#numbers b")).to_have_text(shown)
    page.press("#pin", "Enter")
    page.press("[name=groundwater]", "End")
    expect(page.locator("#answer")).to_contain_text("“100% groundwater”")
    type_into(page, "Salt in the well", 3000)
    expect(page.locator("#pins")).to_contain_text("Pecan, 50% groundwater; Salt in the well (mg/L): 2500")
    expect(page.locator("#salinity .u-legend")).to_contain_text("pin 1")
    expect(page.locator("#bars g")).to_have_count(2)
    pinned_yield = f"{result.seasons.relative_yield.iloc[-1]:.0%}"
    expect(page.locator("#yields .u-value").nth(1)).to_have_text(pinned_yield)
    expect(page.locator("#yields .u-value").nth(2)).not_to_have_text(pinned_yield)
    expect(page.locator("#bars g").last.locator("rect").first).to_have_attribute(
        "width", f"{row['relative_yield']:.0%}"
    )

    page.click("#files summary")
    upload(page, "bad.csv", "date,rain_mm,et0_mm\n2020-01-01,-3,5\n")
    expect(page.locator("#upload_message")).to_contain_text("bad.csv, row 2: 'rain_mm' is -3")
    upload(page, "huge.csv", "x" * 5_100_000)
    expect(page.locator("#upload_message")).to_contain_text("over the limit of 5 MB")
    days = pd.DataFrame(
        {"rain_mm": 0.2, "et0_mm": 6.5}, pd.date_range("1954-01-01", "1954-12-31", name="date")
    )
    upload(page, "<b>good.csv", days.to_csv())
    expect(page.locator("#upload_message")).to_contain_text("Using <b>good.csv")
    expect(page.locator("#notes")).not_to_contain_text("generated")
    expect(page.locator("[name=groundwater]")).to_have_value("100")
    upload(page, "dry.toml", SCENARIO.replace("shares = { river = 0.5, well = 0.5 }", 'allotted = "river"'))
    expect(page.locator("[name=shortfall]")).to_have_value("unmet")
    expect(page.locator("#action")).to_contain_text("Drought costs")

    report = download(page, "#get_report", tmp_path / "report.html").read_text("utf-8")
    workbook = pd.read_excel(download(page, "#get_workbook", tmp_path / "results.xlsx"), engine="openpyxl")
    saved = download(page, "#get_scenario", tmp_path / "s.toml")
    assert command("rootzone", "compare", saved, "--out", "again")[0] == 0
    pd.testing.assert_frame_equal(workbook, pd.read_csv(tmp_path / "again/summary.csv"), check_dtype=False)
    assert report == (tmp_path / "again/report.html").read_text("utf-8")
    published = page.context.new_page()
    published.goto(download(page, "#get_page", tmp_path / "page.html").as_uri())
    for part in ("#answer", "#action", "#numbers"):
        assert settled(published).inner_text(part) == page.inner_text(part)

    page.press("#forget", "Enter")
    expect(page.locator("#numbers b")).to_have_text(shown)


def test_a_grower_describes_a_field_saves_it_and_opens_it_again(visit, tmp_path):
    page = visit()
    page.select_option("[name=units]", "us")
    page.select_option("[name=soil]", "glendale")
    page.click("#describe summary")
    page.fill("[name=title]", "Peña's <north> block")
    page.check("[name=water_table]")
    described = {
        "SAR of the well": 14,
        "Salt in the river": 900,
        "Depth to the water": 5,
        "ECe at the start": 3.5,
    }
    for label, value in described.items():
        type_into(page, label, value)
    saved = download(settled(page), "#save", tmp_path / "field.toml")
    field = rootzone.load_scenario(saved)
    assert (field.title, field.soil.name, field.soil.initial_ece_ds_m) == (
        "Peña's <north> block",
        "glendale",
        3.5,
    )
    assert (field.waters["well"].sar, field.waters["river"].tds_mg_l, field.model.water_table_cm) == (
        14,
        900,
        152,
    )
    assert page.inner_text("#answer") == headline(rootzone.run(field))

    later = visit()
    upload(later, "field.toml", saved.read_text("utf-8"))
    expect(later.locator("h1")).to_have_text(field.title)
    assert later.inner_text("#answer") == page.inner_text("#answer")


def test_a_reader_asks_which_field_and_what_a_column_holds(visit):
    page = visit()
    page.click("#files summary")
    upload(page, "log.csv", LOG.replace("2013", "1954"))
    expect(page.locator("#upload_message")).to_contain_text("Choose one below")
    page.select_option("#part", "South")
    page.click("#reread")
    expect(page.locator("#upload_message")).to_contain_text("Using log.csv")
    expect(page.locator("[name=supply]")).to_have_value("blend:as logged")
    expect(page.locator("#answer")).to_contain_text("logged")

    days = pd.DataFrame(
        {"Rain": 0.2, "ET0 (mm)": 6.5}, pd.date_range("1954-01-01", "1954-12-31", name="Date")
    )
    upload(page, "station.csv", days.to_csv())
    page.locator("#asked").get_by_label("Rain").fill("rain (mm)")
    page.click("#reread")
    expect(page.locator("#upload_message")).to_contain_text("Using log.csv, station.csv")
    expect(page.locator("#notes")).to_contain_text("The daily weather is from")


def test_spanish_and_us_units_on_a_phone_with_the_band_and_how_it_works(visit, own):
    page, result = visit(width=390, height=800), rootzone.run(rootzone.load_scenario(own))
    page.select_option("[name=language]", "es")
    page.select_option("[name=units]", "us")
    assert page.inner_text("#answer") == headline(result, "es")
    assert f"{result.measures['irrigation_cm_per_year'] / 2.54:.0f}\nin/año de riego" in page.inner_text(
        "#numbers"
    )
    page.click("#options summary")
    page.get_by_text("Banda de incertidumbre").click()
    expect(page.locator("#salinity .u-legend")).to_contain_text("percentil 95")
    *_, low, high, now = (float(each) for each in page.locator("#salinity .u-value").all_inner_texts()[1:])
    assert low < now < high
    page.get_by_text("Cómo funciona").click()
    page.locator("#picture button[title^=raíces]").press("Enter")
    expect(page.locator("#equations")).to_contain_text("drought_factor")
    expect(page.locator("#sector option:checked")).to_contain_text("raíces")
    page.locator("#equations").get_by_role("button", name="soil water", exact=True).press("Enter")
    expect(page.locator("#sector option:checked")).to_contain_text("Flujo de agua")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_first_question_gives_next_seasons_plan_and_its_page_to_pin_up(visit, tmp_path):
    page = visit()
    page.click("#next summary")
    form = {"allotment": "1.5", "opens": "2028-06-05", "closes": "2028-08-20", "acres": "60", "pump": "1000"}
    for name, value in form.items():
        page.fill(f"#next_form [name={name}]", value)
    page.click("#next_plan")
    expect(page.locator("#next_view")).to_contain_text("covers the weather only", timeout=120_000)
    expect(page.locator("#next_view caption")).to_have_text("2028: an allotment of 1.5 ft (457 mm)")
    rows = [row.split("\t") for row in page.locator("#next_view tr").all_inner_texts()[1:-1]]
    from_canal = pd.to_datetime([f"{date} 2028" for date, river, *_ in rows if river != "–"])
    assert (
        len(from_canal) and "06-05" <= f"{from_canal.min():%m-%d}" <= f"{from_canal.max():%m-%d}" <= "08-20"
    )
    download(page, "#next_pin_up", tmp_path / "pinned.html")
    assert f"<td>{rows[0][0]}</td>" in (tmp_path / "pinned.html").read_text("utf-8")

    page.fill("#next_form [name=closes]", "2028-05-20")
    expect(page.locator("#next_view")).to_be_empty()
    page.click("#next_plan")
    expect(page.locator("#next_status")).to_contain_text("must close after it opens")
    page.get_by_label("Years").select_option("next")
    expect(page.locator("#footnote")).to_contain_text("covers the weather only")
