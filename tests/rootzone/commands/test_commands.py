"""Both commands, as a user runs them."""

import io
import re
import sys

import numpy as np
import openpyxl
import pages
import pandas as pd
import pytest
from support import ROOT

import rootzone
from rootzone.cli import main
from rootzone.study.waters import Waters

TEACHING = ROOT / "models/teaching"
SHORT = "--start", "1953", "--end", "1954"


def test_compare_by_default(command, tmp_path):
    status, out, error = command("rootzone", "compare")
    summary = pd.read_csv(tmp_path / "results/summary.csv")
    assert (status, error) == (0, "")
    assert "100% groundwater" in out
    assert summary.groundwater_fraction[:5].tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert summary.crop.tolist() == ["cotton"] * 7 + ["pecan"] * 7
    assert set(summary.method) == {"implicit"}
    river = summary[summary.blend == "0% groundwater"]
    assert (river.relative_yield >= 0.93).all()
    assert river.leaching_fraction.between(0.08, 0.4).all()
    np.testing.assert_allclose(summary.relative_yield + summary.filter(like="yield_lost").sum(axis=1), 1)
    alone = summary.set_index(["crop", "blend"]).loc["pecan", "allotted river alone"]
    assert alone.yield_lost_to_water > 5 * alone.yield_lost_to_salt >= 0
    assert alone.water_was == "too little"
    assert summary.filter(like="stella_").notna().all(axis=None)
    assert (summary.water_balance_error_cm.abs() < 1e-9 * 10 * summary.irrigation_cm_per_year).all()
    assert (summary.salt_balance_error_mg_cm2.abs() < 1e-9 * 7.5 * summary.irrigation_cm_per_year).all()
    lost = summary.filter(regex="^lost_to").sum(axis=1)
    np.testing.assert_allclose(lost + summary.relative_transpiration, 1)
    page = (tmp_path / "results/report.html").read_text("utf-8")
    assert (
        page.index("of its full yield")
        < page.index("<svg")
        < page.index("Beside the thesis")
        < page.index("Assumed values")
    )
    assert page.count("<figure") == 8
    assert "is generated from" in page
    assert not re.search(r'(src|href)="(?!data:)', page)
    pd.testing.assert_frame_equal(
        pd.read_excel(tmp_path / "results/results.xlsx", engine="openpyxl"), summary, check_dtype=False
    )


def test_init_runs_as_it_is_and_each_folder_reproduces_itself(command, tmp_path):
    assert command("rootzone", "init", "farm")[0] == 0
    assert command("rootzone", "init", "farm")[0] == 2
    assert (
        command("rootzone", "compare", "farm/scenario.toml", "--out", "first", "--soil", "Clay Loam")[0] == 0
    )
    assert (
        command("rootzone", "run", "farm/scenario.toml", "--blend", "half and half", "--out", "one")[0] == 0
    )
    (tmp_path / "farm/field.xlsx").unlink()
    (tmp_path / "first").rename(tmp_path / "moved")
    assert command("rootzone", "compare", "moved/resolved-scenario.toml", "--out", "second")[0] == 0
    assert command("rootzone", "run", "one/resolved-scenario.toml", "--out", "two")[0] == 0
    assert (tmp_path / "moved/summary.csv").read_text("utf-8") == (tmp_path / "second/summary.csv").read_text(
        "utf-8"
    )
    assert (tmp_path / "one/daily.csv").read_text("utf-8") == (tmp_path / "two/daily.csv").read_text("utf-8")
    assert len(pd.read_csv(tmp_path / "one/daily.csv")) == 730


def test_the_report_in_spanish_and_us_units_says_what_was_filled(command, tmp_path):
    days = pd.DataFrame(
        {"rain_mm": 0.5, "et0_mm": 5.0}, pd.date_range("2020-01-01", "2020-12-31", name="date")
    )
    days.drop(days.index[50:53]).to_csv(tmp_path / "w.csv")
    options = (
        "--weather",
        "w.csv",
        "--fill-gaps",
        "--soil",
        "tigua",
        "--language",
        "es",
        "--units",
        "us",
        "--crop",
        "cotton",
    )
    status, _, notes = command("rootzone", "compare", *options)
    page = (tmp_path / "results/report.html").read_text("utf-8")
    assert status == 0
    assert "solo se conocen las dotaciones" in notes
    assert all(text in page for text in ("La respuesta", "Riego (in/año)", "en 3 días", "Método: implícito"))


def test_a_users_text_stays_text(command, tmp_path):
    name = "=<script>alert($x$)</script>"
    text = (
        f'format = 1\ntitle = "{name}"\n[crops."{name}"]\nbased_on = "cotton"\n[[blends]]\n'
        f'name = "{name}"\nshares = {{ well = 1 }}\n'
    )
    (tmp_path / "s.toml").write_text(text, encoding="utf-8")
    assert command("rootzone", "compare", "s.toml", *SHORT)[0] == 0
    assert "<script>" not in (tmp_path / "results/report.html").read_text("utf-8")
    assert pd.read_csv(tmp_path / "results/summary.csv").blend.item() == f"'{name}"
    book = openpyxl.load_workbook(tmp_path / "results/results.xlsx")
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_forced_euler_warns_where_it_is_wrong(command, tmp_path):
    status, _, error = command("rootzone", "compare", "--soil", "tigua", "--method", "euler", *SHORT)
    assert status == 0
    assert "warning: Euler's step is too long" in error
    assert "These results may be wrong" in (tmp_path / "results/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "arguments",
    [
        ["rootzone", "compare", "absent.toml"],
        ["rootzone", "compare", "--soil", "lome"],
        ["rootzone", "compare", "--weather", "absent.csv"],
        ["rootzone", "compare", "--start", "1900"],
        ["rootzone", "compare", "--start", "1950-01-01", "--end", "1950-01-05"],
        ["rootzone", "compare", "--set", "soil.depth_cm=deep"],
        ["rootzone", "compare", *SHORT, "--out", "results/summary.csv"],
        ["rootzone", "run", "--blend", "none such"],
        ["rootzone", "advise", "--yield", "90"],
        ["rootzone", "sweep", "--salty", "sea"],
        ["rootzone", "export", "--out", "x.stmx", "--preset", "fine"],
        ["sdcore", "run", "absent.stmx"],
        ["sdcore", "run", "results/summary.csv"],
        ["sdcore", "run", TEACHING / "bathtub.py", "--set", "tap"],
        [
            "sdcore",
            "run",
            TEACHING / "bathtub.py",
            "--set",
            "residence time=0",
            "--out",
            "results/summary.csv",
        ],
        ["sdcore", "diagram", TEACHING / "bathtub.py", "--sector", "none"],
    ],
    ids=lambda arguments: " ".join(map(str, arguments))[-40:],
)
def test_a_mistake_is_status_2_and_one_message_with_earlier_outputs_intact(command, tmp_path, arguments):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/summary.csv").write_text("earlier", encoding="utf-8")
    status, _, error = command(*arguments)
    assert (status, error.count("error: ")) == (2, 1)
    assert [path.read_text("utf-8") for path in (tmp_path / "results").iterdir()] == ["earlier"]


def test_sdcore_commands(command, tmp_path):
    assert command("sdcore", "export", TEACHING / "bathtub.py", "--out", "tub.stmx")[0] == 0
    (tmp_path / "tap.csv").write_text("Time;Tap rate (L/day)\n20;0\n0;2,5\n", encoding="utf-8")
    options = "--set", "residence time=1e99", "--forcing", "tap.csv", "--out", "tub.xlsx", "--plot", "tub.png"
    assert command("sdcore", "run", "tub.stmx", *options)[0] == 0
    assert pd.read_excel(tmp_path / "tub.xlsx", engine="openpyxl").water.iloc[-1] == 100
    assert (tmp_path / "tub.png").read_bytes().startswith(b"\x89PNG")
    assert command("sdcore", "run", "tub.stmx", "--via", "pysd", "--output", "water")[1].startswith(
        "time,water\n0.0,50.0\n"
    )
    assert command("sdcore", "check", "tub.stmx")[0] == 0
    assert command("sdcore", "check", "tub.stmx", "--dt", "3")[0] == 1
    assert "balancing" in command("sdcore", "loops", "tub.stmx")[1]
    assert command("sdcore", "diagram", "tub.stmx")[1].startswith("<svg")


def test_a_fault_in_a_python_model_gets_its_line(command, tmp_path):
    (tmp_path / "m.py").write_text(
        "from sdcore import Model\nmodel = Model('m', stop=1)\nmodel.stock('s', nothing)\n", encoding="utf-8"
    )
    assert "m.py, line 3: NameError" in command("sdcore", "run", "m.py")[2]


def test_a_direct_run_confirms_the_advice(command, tmp_path):
    status, out, _ = command("rootzone", "advise", "--yield", "0.97", "--crop", "pecan", *SHORT)
    advice = (
        pd.read_csv(tmp_path / "results/advice/advice.csv")
        .set_index(["crop", "extra_irrigation"])
        .loc["pecan", 0]
    )
    advised = rootzone.load_scenario(tmp_path / "results/advice/advised-pecan.toml")
    one_less = advised.with_values({"blends": (Waters("river", "well").blend(1.01 - advice.fresh_share),)})
    assert status == 0
    assert f"Pecan, to hold 97% of full yield: use at least {advice.fresh_share:.0%} river water" in out
    assert rootzone.run(advised).summary["relative_yield"] == pytest.approx(advice.relative_yield, abs=1e-6)
    assert advice.relative_yield >= 0.97 > rootzone.run(one_less).summary["relative_yield"]


def test_advice_on_a_salinity_limit_trades_river_water_for_leaching():
    scenario = rootzone.load_scenario(changes={"crops": ["cotton"], "end": "1948-12-31"})
    table = rootzone.advise(scenario, most_ece_ds_m=3).table
    assert (table.mean_ece_ds_m <= 3).all()
    assert table.fresh_share.is_monotonic_decreasing
    assert table.fresh_share.iloc[-1] < table.fresh_share.iloc[0]


def test_sweep(command, tmp_path):
    assert (
        command("rootzone", "sweep", "--crop", "pecan", "--members", "50", "--preset", "stella", *SHORT)[0]
        == 0
    )
    cells, band, ranking = (
        pd.read_csv(tmp_path / f"results/sweep/{name}.csv") for name in ("map", "yield_bands", "ranking")
    )
    changes = {
        "start": "1953-01-01",
        "end": "1954-12-31",
        "model.method": "implicit",
        "model.preset": "stella",
    }
    direct = rootzone.run(rootzone.load_scenario(changes=changes), "pecan", "50% groundwater").summary[
        "relative_yield"
    ]
    assert cells.query("salty_share == 0.5 and irrigation_scale == 1").relative_yield.item() == pytest.approx(
        direct, abs=0.001
    )  # the map's members share their steps
    assert band.low.mean() < direct < band.high.mean()
    assert "waters.well.tds_mg_l" in ranking.figure[:3].tolist()
    yield_map, ece_map, _, by_year = pages.charts((tmp_path / "results/sweep/sweep.html").read_text("utf-8"))
    for chart, values in ((yield_map, 100 * cells.relative_yield), (ece_map, cells.mean_ece_ds_m)):
        first, *_, last = ([float(end) for end in area["label"].split("–")] for area in chart["areas"])
        assert first[0] <= values.min() <= first[1] and last[0] <= values.max() <= last[1]
    drawn = np.transpose([line["y"] for line in by_year["lines"]])
    assert drawn == pytest.approx(band[["low", "high", "median"]].to_numpy(), rel=1e-5)


def test_calibration_recovers_known_figures_from_noisy_generated_data(command, tmp_path):
    truth = {"soil.ks_factor": 0.4, "soil.initial_ece_ds_m": 3.5}
    changes = {
        "start": "1953-01-01",
        "end": "1953-12-31",
        "model.method": "implicit",
        "model.preset": "stella",
    }
    daily, noise = (
        rootzone.run(rootzone.load_scenario(changes=changes | truth), "pecan").daily[::6],
        np.random.default_rng(0),
    )
    parts = [
        pd.DataFrame(
            {
                "Depth (cm)": depth,
                "Water content (%)": 100 * daily[f"water_content_{layer}_cm"]
                + noise.normal(0, 0.5, len(daily)),
                "ECe (dS/m)": daily[f"ece_ds_m_{layer}_cm"] * noise.normal(1, 0.03, len(daily)),
            }
        )
        for depth, layer in ((15, "0_to_30"), (80, "60_to_100"))
    ]
    pd.concat(parts).to_csv(tmp_path / "probes.csv")
    options = (
        "--crop",
        "pecan",
        "--start",
        "1953",
        "--end",
        "1953",
        "--preset",
        "stella",
        "--fit",
        "soil.ks_factor",
        "--fit",
        "soil.initial_ece_ds_m=1:6",
    )
    assert command("rootzone", "calibrate", "--measured", "probes.csv", *options)[0] == 0
    fitted = rootzone.load_scenario(tmp_path / "results/calibration/fitted-scenario.toml")
    assert {path: fitted.value_at(path) for path in truth} == pytest.approx(truth, rel=0.05)


def test_a_forcing_table_may_carry_remarks(command, tmp_path):
    (tmp_path / "tap.csv").write_text("time,tap rate,Remarks\n0,2,low\n30,2,\n", encoding="utf-8")
    status, out, error = command(
        "sdcore", "run", str(ROOT / "models/teaching/bathtub.py"), "--forcing", "tap.csv", "--output", "tap"
    )
    assert (status, float(out.splitlines()[1].split(",")[1])) == (0, 2)
    assert "'Remarks' holds no numbers" in error


def test_messages_print_on_a_windows_console(tmp_path, monkeypatch):
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    monkeypatch.setattr(sys, "stdout", console)
    (tmp_path / "s.toml").write_text(
        "format = 2\nstart = 1954-01-01\nend = 1954-12-31\n[crops.pecan]\n"
        '[[blends]]\nname = "año θ ≥ −1"\nshares = { river = 1 }',
        encoding="utf-8",
    )
    options = ["--preset", "stella", "--language", "es", "--out", str(tmp_path)]
    assert main(["compare", str(tmp_path / "s.toml"), *options]) == 0
    assert r"año \u03b8 >= -1" in console.buffer.getvalue().decode("cp1252")


def test_forcing_gives_its_notes_in_the_scenarios_language(command, tmp_path):
    (tmp_path / "days.csv").write_text("date,rain (in),et0 (mm)\n2020-01-01,0.1,5\n", encoding="utf-8")
    _, _, notes = command("rootzone", "forcing", "days.csv", "--set", "report.language=es")
    assert "nota: Se leyó de days.csv" in notes and "note:" not in notes
