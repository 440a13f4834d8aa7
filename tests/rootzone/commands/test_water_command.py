"""`rootzone water`: FAO-29's classes and formulas, blends, mistakes, and the page."""

from pathlib import Path

import numpy as np
import pages
import pandas as pd
import phreeqc_oracle as oracle
import pytest
from support import SHARED, needs_shared

from rootzone.chemistry import guidelines
from rootzone.chemistry.analysis import Analysis
from rootzone.chemistry.equilibrium import ec_ds_m
from rootzone.chemistry.judgement import JudgedWater

HEADER = "Sample,EC (dS/m)," + ",".join(f"{ion} (meq/L)" for ion in oracle.IONS)
GYPSIFEROUS, SODIC = "east,2.7,22,8,5,0.1,3,29,3.1", "west,1.9,1,0.4,17,0.1,6.5,5,7"


@pytest.fixture
def judge(command):
    def run(rows, *options, header=HEADER):
        Path("report.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
        return command("rootzone", "water", "report.csv", "--out", "out", *options)

    return run


def figures():
    return pd.read_csv("out/water.csv", index_col="water", keep_default_na=False, na_values=[""])


@pytest.mark.parametrize(
    ("ec", "sar", "chloride", "boron", "degrees"),
    [
        (0.15, 1, 0.5, 0.1, "none severe none none none"),
        (0.6, 2, 3.9, 0.6, "none moderate none none none"),
        (0.8, 2.9, 4, 0.7, "moderate none none moderate moderate"),
        (1.1, 3.5, 2, 0, "moderate moderate moderate none none"),
        (2.0, 9, 10, 3, "moderate none moderate moderate moderate"),
        (1.2, 15, 10.1, 3.1, "moderate severe severe severe severe"),
        (3.1, 25, 20, 1, "severe moderate severe severe moderate"),
        (5.1, 39, 20, 1, "severe none severe severe moderate"),
    ],
)
def test_the_classes_are_those_of_fao_29s_table_1(ec, sar, chloride, boron, degrees):
    found = JudgedWater("", ec, sar, {"Cl": chloride}, boron).restrictions
    assert [
        found[key] for key in ("salinity", "infiltration", "sodium", "chloride", "boron")
    ] == degrees.split()


@needs_shared("chemistry")
def test_the_calcium_of_the_adjusted_sar_is_that_of_fao_29s_table_11():
    table = pd.read_csv(SHARED / "chemistry/fao29_cax.csv")
    found = list(map(guidelines.calcium_in_soil_meq_l, table.hco3_over_ca, table.ecw_ds_m))
    assert found == pytest.approx(table.cax_meq_l.tolist(), rel=0.02)


@pytest.mark.parametrize(
    ("leaching", "factor"), [(0.05, 3.2), (0.1, 2.1), (0.15, 1.6), (0.2, 1.3), (0.4, 0.9)]
)
def test_the_steady_ece_is_phreeqcs_at_the_five_depths_of_fao_29(leaching, factor):
    """`factor` is table 3's: the plain mean of the depths' ECe over the water's EC, for a salt that cannot settle."""
    water = Analysis(9.7, 3.6, 26.0, 0.3, 5.5, 17.0, 17.1)
    in_paste = 1 / (1 - (1 - leaching) * np.array([0, 0.4, 0.7, 0.9, 1])) / 2
    assert in_paste.mean() == pytest.approx(factor, abs=0.05)
    ece = [
        oracle.evaporated(water.times(each)._asdict(), 1, pco2_atm=air).ec_ds_m
        for each, air in zip(in_paste, [0.0007, *[0.01] * 4], strict=True)
    ]
    quarters = np.convolve(ece, [0.5, 0.5], "valid")
    assert guidelines.steady_root_zone(water, leaching).mean_ece_ds_m == pytest.approx(
        quarters.mean(), rel=0.01
    )


@needs_shared("tables/grower")
def test_a_laboratorys_report_as_it_came(command):
    status, output, _ = command(
        "rootzone", "water", SHARED / "tables/grower/water_report.csv", "--out", "out"
    )
    well = figures().loc["Well 2"]
    assert status == 0 and "Severe restriction: salinity, harm from sodium and harm from chloride." in output
    assert [well.ec_ds_m, well.sar, well.boron_mg_l] == pytest.approx([3.9, 10.1, 0.41], rel=0.01)
    assert well.leaching_requirement_cotton == pytest.approx(3.9 / (5 * 7.7 - 3.9))


def test_a_blend_mixes_ions_and_gypsum_cures_what_it_is_said_to(judge):
    _, output, _ = judge([GYPSIFEROUS, SODIC], "--shares", 1, 3)
    table = figures()
    ions = table[[f"{ion}_meq_l" for ion in oracle.IONS]].set_axis(oracle.IONS, axis=1)
    assert ions.loc["The blend"].tolist() == pytest.approx(([0.25, 0.75] @ ions.iloc[:2]).tolist())
    assert table.sar["The blend"] == pytest.approx(14 / np.sqrt((6.25 + 2.3) / 2))
    assert table.infiltration_restriction.tolist() == ["none", "severe", "none"]
    base = oracle.evaporated(ions.loc["The blend"].to_dict(), 5)
    found = table.loc["The blend", ["base_ec_ds_m_at_leaching_20_percent", "base_sar_at_leaching_20_percent"]]
    assert found.tolist() == pytest.approx([base.ec_ds_m, base.sar], rel=0.05)

    dose = table.gypsum_meq_l["west"]
    assert f"About {round(86.09 * dose, -1):,.0f} kg of pure gypsum" in output
    in_us_units = judge([GYPSIFEROUS, SODIC], "--units", "us")[1]
    assert f"About {round(234.1 * dose, -1):,.0f} lb of pure gypsum" in in_us_units  # the handbooks' 234 lb
    for meq_l, degree in ((dose, "none"), (dose - 0.5, "moderate")):
        sodic = Analysis(**ions.loc["west"])
        amended = sodic.with_gypsum(meq_l)
        ec = 1.9 + ec_ds_m(amended) - ec_ds_m(sodic)
        assert (
            JudgedWater("", ec, amended.sar, amended._asdict()).restrictions["adjusted_infiltration"]
            == degree
        )


@pytest.mark.parametrize(
    ("row", "told"),
    [
        (
            "softened,1,0,0,10,0,5,0,5",
            ["Severe restriction: infiltration and harm from sodium", "next to no calcium"],
        ),
        (
            "short,2,5,2,13,0,3,2,4",
            ["does not balance: 20.0 meq/L of cations against 9.0", "its ions make 1.4"],
        ),
        (
            "soda,1.54,0.8,0.5,14,0.2,9,2.5,4",
            ["Severe restriction: infiltration and", "Unsuitable for cotton"],
        ),
        ("partial,,5,2,13,,,,", ["gives no EC", "lacks HCO3, SO4, Cl", "Not known: harm from chloride"]),
    ],
)
def test_what_is_doubtful_is_told(judge, row, told):
    status, output, notes = judge([row])
    assert status == 0 and [each for each in told if each not in output + notes] == []


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([], [], "no water analysis was found"),
        (["a,1,-2,0,10,0,5,0,5"], [], "cannot be negative"),
        (["a,,,,,0.1,5,3,5"], [], "'a' has no salinity"),
        ([SODIC], ["--shares", 1, 2], "for each of two or more waters"),
        ([SODIC, GYPSIFEROUS], ["--shares", 0, 0], "such as --shares 30 70"),
        ([SODIC, GYPSIFEROUS], ["--sample", "west", "--sample", "est"], "no report has a sample 'est'"),
        ([f"{number}{SODIC}" for number in range(13)], [], "Choose with --sample"),
    ],
)
def test_a_mistake_is_named_and_nothing_is_written(judge, rows, options, message):
    status, _, error = judge(rows, *options)
    assert status == 2 and message in error and not Path("out").exists()


def test_a_sample_is_chosen_and_blended_with_a_built_in_water(judge, command):
    judge([GYPSIFEROUS, SODIC], "--sample", "west")
    assert figures().index.tolist() == ["west"]
    _, _, notes = command("rootzone", "water", "report.csv", "river", "--sample", "east", "--out", "out")
    assert figures().index.tolist() == ["east", "River", "The blend"] and "analysis is assumed" in notes


@pytest.mark.parametrize(
    ("options", "words"),
    [([], "kg of pure gypsum"), (["--language", "es", "--units", "us"], "lb de yeso puro por acre-pie")],
)
def test_names_stay_text_in_either_language(judge, options, words):
    name = "=<script>{x}$^$ & _"
    assert judge([SODIC.replace("west", name)], *options)[0] == 0
    page = Path("out/water.html").read_text(encoding="utf-8")
    assert words in page and "<script>" not in page and "=&lt;script&gt;{x}$^$ &amp; _" in page
    assert [chart["lines"][0]["label"] for chart in pages.charts(page)] == [name] * 3
    assert figures().index.tolist() == [f"'{name}"]
