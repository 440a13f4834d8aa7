"""The explorer on a user's own scenario, under an allotment, and its picture. No browser is needed."""

import base64
import io
import zipfile

import numpy as np
import pytest

import rootzone
from rootzone.explorer.budget import budget_of
from rootzone.explorer.downloads import download
from rootzone.explorer.picture import Picture
from rootzone.explorer.runs import run_record
from rootzone.explorer.settings import Origin, setting_from
from rootzone.explorer.uploads import read_upload
from rootzone.report.wording import Wording
from rootzone.study.cases import build_case
from sdcore import InputError

SCENARIO = """
format = 2
start = 1954-01-01
end = 1954-12-31
model = { preset = "stella", method = "implicit", salt_stress = "none" }
soil = { name = "glendale" }
irrigation = { scale = 1.9 }
crops.cotton = { ky = 1.1 }
waters.mine = { ec_ds_m = 12, sar = 9, groundwater = true }
blends = [{ name = "dry year", allotted = "river", shares = { mine = 1 } }]
"""
LOG = "date,irrigation_mm\n1954-06-01,150\n1954-07-01,150\n"


def uploaded(name, text):
    return read_upload(name, f"data:;base64,{base64.b64encode(text.encode()).decode()}", None)


def setting(argument=None, tables=None, **moved):
    return setting_from(Origin(argument, tables or {}), moved, Wording())


@pytest.mark.parametrize(("number", "curve"), [(1, "feddes"), (2, "flux_potential")])
def test_a_stress_that_is_switched_on_takes_its_formats_default(number, curve):
    text = SCENARIO.replace("salt_stress", "drought_stress").replace("format = 2", f"format = {number}")
    opened = setting(tables=uploaded("mine.toml", text), drought_stress="on")
    assert opened.scenario.model.drought_stress == curve


def test_a_scenario_opens_as_it_is_by_argument_and_by_upload(tmp_path):
    (path := tmp_path / "mine.toml").write_text(SCENARIO, encoding="utf-8")
    own = rootzone.run(rootzone.load_scenario(path)).measures
    for opened in (setting(str(path)), setting(tables=uploaded("mine.toml", SCENARIO))):
        assert rootzone.run(opened.scenario).measures == own | {"blend": "allotted river + wells"}


def test_an_allotment_limits_the_river_and_the_shortfall_is_pumped_or_not():
    def delivered_cm(**moved):
        scenario = setting(period="2011–14", supply="fixed", allotment=1.5, **moved).scenario
        supply = build_case(scenario, "pecan", scenario.blends[0]).supply
        return supply.amount_cm.sum() / 4, supply.groundwater_fraction

    (alone, none), (topped, pumped) = delivered_cm(shortfall="unmet"), delivered_cm()
    assert (alone, none) == (pytest.approx(1.5 * 30.48), 0)
    assert topped * (1 - pumped) == pytest.approx(alone) and topped > 2 * alone


@pytest.mark.parametrize(
    "moved",
    [
        {"supply": "plenty"},
        {"groundwater": 140},
        {"well_tds": None},
        {"supply": "fixed", "allotment": -1},
        {"scale": "x"},
        {"crop": "kelp"},
        {"title": 3},
    ],
)
def test_a_control_is_checked(moved):
    with pytest.raises(InputError):
        setting(**moved)


def test_an_uploaded_scenario_opens_no_file(tmp_path):
    (log := tmp_path / "log.csv").write_text(LOG, encoding="utf-8")
    naming = uploaded("mine.toml", SCENARIO.replace("scale = 1.9", f"file = '{log}'"))
    with pytest.raises(InputError, match=r"mine\.toml names the file .*log\.csv"):
        setting(tables=naming)
    with pytest.raises(InputError, match="names the file"):
        setting(tables=uploaded("mine.toml", SCENARIO.replace("sar = 9", f"report = '{log}'")))
    assert setting(tables=naming | uploaded("log.csv", LOG)).scenario.irrigation.file is None


def test_a_downloaded_scenario_brings_its_tables(tmp_path):
    (tmp_path / "log.csv").write_text(LOG, encoding="utf-8")
    (path := tmp_path / "mine.toml").write_text(
        SCENARIO.replace("scale = 1.9", "file = 'log.csv'"), encoding="utf-8"
    )
    zipfile.ZipFile(io.BytesIO(download("scenario", setting(str(path)))[0])).extractall(tmp_path / "got")
    assert rootzone.load_scenario(tmp_path / "got/resolved-scenario.toml").irrigation.content == LOG.encode()


def test_the_picture_draws_every_flow_with_the_runs_own_amounts():
    result = rootzone.run(
        setting(
            tables=uploaded("mine.toml", SCENARIO + "drains = { depth_cm = 80, spacing_m = 20 }")
        ).scenario
    )
    budget = budget_of(result.case.experiment)
    picture, flows = Picture(budget, Wording()), {name: np.sum(each) for name, each in budget.flows.items()}
    assert picture.drawn == set(flows) and len(flows) == 15
    assert {"soil water flow", "solute transport", "root water uptake"} <= {
        each.sector for each in picture.links
    }
    found = flows["uptake"], flows["drainage"] + flows["tile drainage"], flows["runoff"]
    wanted = [result.measures[f"{name}_cm_per_year"] for name in ("transpiration", "drainage", "runoff")]
    assert found == pytest.approx(wanted, rel=0.01, abs=0.05)
    assert f">{10 * flows['uptake']:.0f} mm<" in picture.svg


def shown(opened):
    return run_record(opened)["texts"]["en metric"]


def test_a_table_that_moves_the_period_is_said_to():
    tables = uploaded("mine.toml", SCENARIO) | uploaded("log.csv", LOG)
    for drought, is_moved in (("2011–14", True), ("1947–56", False)):
        urgent = str(shown(setting(tables=tables, period=drought))["warnings"])
        assert ("results are for 1954-01-01 to 1954-12-31" in urgent, "does not cover" in urgent) == (
            is_moved,
        ) * 2


def test_the_causes_of_loss_are_the_reports():
    tables = uploaded("mine.toml", SCENARIO.replace(', salt_stress = "none"', ""))
    opened = setting(tables=tables, scale=60)
    harmless = opened.scenario.with_values({"model.salt_stress": "none", "model.hydraulic_reduction": False})
    full, regained = (
        100 * rootzone.run(each).measures["relative_yield"] for each in (opened.scenario, harmless)
    )
    figures = run_record(opened)["verdict"]["figures"]
    points = {cause: figures[f"{cause}_points"] for cause in ("drought", "salt", "waterlogging")}
    assert (points["salt"], sum(points.values())) == pytest.approx((regained - full, 100 - full), abs=1)


def test_a_blend_that_the_sliders_cannot_make_opens_as_it_is():
    summer = "shares = { river = 1 }, periods = [{ months = [7, 8], shares = { mine = 1 } }]"
    tables = uploaded("mine.toml", SCENARIO.replace('allotted = "river", shares = { mine = 1 }', summer))
    opened = setting(tables=tables)
    assert opened.scenario.blends == Origin(None, tables).load({}, Wording()).blends
    assert shown(opened)["blend"] == "dry year"


def test_a_log_with_salinity_is_used_or_else_said_not_to_be():
    log = uploaded("log.csv", "date,irrigation_mm,irrigation_ec_ds_m\n1954-06-01,150,7\n1954-07-01,150,7\n")
    tables = uploaded("mine.toml", SCENARIO) | log
    as_logged, by_sliders = setting(tables=tables), setting(tables=tables, supply="ample")
    assert as_logged.scenario.blends[0].logged
    warned = ["salinity in your log" in str(shown(each)["warnings"]) for each in (as_logged, by_sliders)]
    assert warned == [False, True]


def test_a_farm_opens_and_gives_its_report():
    fields = 'fields = [{ crop = "cotton", blend = "dry year" }, { crop = "pecan", soil = "gila" }]\n'
    opened = setting(tables=uploaded("farm.toml", SCENARIO + fields), supply="ample")
    page, _ = download("report", opened)
    assert "their own soils and fallow years, are not used here" in page.decode()
