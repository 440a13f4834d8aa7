"""Prints the tables of docs/validation.md and draws the pictures in docs/images.

python benchmarks/validation.py [PART ...]     parts: valley hydrus soils el_paso
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import rootzone
from rootzone import catalog
from rootzone.engine.simulation import TOLERANCE, simulate_many
from rootzone.report import figures, thesis
from rootzone.report.png import as_png, new_figure, sheet_png, styled
from rootzone.report.style import BLACK, BLUE, GREEN, ORANGE
from rootzone.report.wording import Wording

ROOT = Path(__file__).parents[1]
IMAGES, CASES = ROOT / "docs/images", ROOT / "tests/reference/cases"
sys.path.insert(0, str(ROOT / "tests"))
from reference import hydrus as cases  # noqa: E402
from reference import limits  # noqa: E402
from support import split_layers  # noqa: E402

PANELS = {
    "celia": [
        ("infiltration_cm", "Infiltration (cm)"),
        ("theta_0_30", "Water content, 0-30 cm"),
        ("theta_30_60", "Water content, 30-60 cm"),
    ],
    "layered": [
        ("theta_30_60", "Water content, 30-60 cm"),
        ("theta_60_100", "Water content, 60-100 cm"),
        ("theta_100_170", "Water content, 100-170 cm"),
    ],
    "water_table": [
        ("drainage_cm", "Drainage (cm)"),
        ("theta_0_30", "Water content, 0-30 cm"),
        ("conc_60_100", "Salt, 60-100 cm (mg/cm³)"),
    ],
    "cotton_loam": [
        ("transpiration_cm", "Transpiration (cm)"),
        ("theta_0_30", "Water content, 0-30 cm"),
        ("conc_30_60", "Salt, 30-60 cm (mg/cm³)"),
    ],
    "pecan_saline": [
        ("drainage_cm", "Drainage (cm)"),
        ("theta_0_30", "Water content, 0-30 cm"),
        ("conc_30_60", "Salt, 30-60 cm (mg/cm³)"),
    ],
    "clay_loam_runoff": [
        ("runoff_cm", "Runoff (cm)"),
        ("theta_0_30", "Water content, 0-30 cm"),
        ("conc_30_60", "Salt, 30-60 cm (mg/cm³)"),
    ],
}


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def head(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def hydrus():
    names = list(limits.LIMITS["fine"])
    head(
        "Case",
        "Preset",
        "Method",
        "Infiltration",
        "Transpiration",
        "Evaporation",
        "Drainage",
        "Runoff",
        "Salt leached",
        "Water content",
        "Salinity",
    )
    with styled():
        figure = new_figure(11, 13, layout="constrained")
        for (case, panels), axes_row in zip(PANELS.items(), figure.subplots(len(PANELS), 3), strict=True):
            looks = {"HYDRUS-1D": (limits.reference(CASES / case), BLACK, "-", 2.6)}
            for preset, colour, dashes in (
                ("fine", ORANGE, "-"),
                ("standard", GREEN, ":"),
                ("stella", BLUE, "--"),
            ):
                *tables, method = cases.run_case(CASES / case, preset)
                errors = limits.errors(CASES / case, *tables)
                row(
                    case,
                    preset,
                    method,
                    *(f"{errors[name]:.4f}" if name == "theta" else f"{errors[name]:.1%}" for name in names),
                )
                looks[preset] = tables, colour, dashes, 1.1
            for axes, (column, label) in zip(axes_row, panels, strict=True):
                for name, (tables, colour, dashes, width) in looks.items():
                    series = pd.concat([table.reset_index(drop=True) for table in tables], axis=1)[
                        column
                    ].set_axis(tables[0].index)
                    axes.plot(series.iloc[-366:], dashes, color=colour, linewidth=width, label=name)
                axes.set(title=case, xlabel="Day", ylabel=label)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
        (IMAGES / "hydrus.png").write_bytes(as_png(figure))


def soils():
    """Each figure is the largest over cotton and pecan, on river water and on groundwater, through 1953-54."""
    head(
        "Soil",
        "Layers",
        "Yield",
        "ECe",
        "Halving `fine`",
        "Thesis: yield",
        "Thesis: ECe",
        "Euler passes its check",
    )
    for soil in [*catalog.series(), "sand", "loam", "clay"]:
        scenario = rootzone.load_scenario(
            changes={"soil.name": soil, "start": "1953-01-01", "end": "1954-12-31"}
        )
        ends = scenario.with_values({"blends": (scenario.blends[0], scenario.blends[4])})
        standard, fine = (
            rootzone.compare(ends.with_values({"model.preset": each})).results for each in (None, "fine")
        )
        halved = [split_layers(result.case.experiment, 2) for result in fine]
        finer = simulate_many(halved, "implicit", tolerance=TOLERANCE / 2)
        transpired = np.array(
            [
                [each.table["transpired water"].iloc[-1] for each in runs]
                for runs in ([r.outcome for r in fine], finer)
            ]
        )
        table, exact = thesis.comparison(standard), pd.DataFrame([result.measures for result in fine])
        gaps = {
            kind: (
                f"{(table[f'{kind}_relative_yield'] - exact.relative_yield).abs().max():.3f}",
                f"{(table[f'{kind}_mean_ece_ds_m'] / exact.mean_ece_ds_m - 1).abs().max():.1%}",
            )
            for kind in ("this", "euler")
        }
        row(
            soil,
            f"{len(standard[0].case.experiment.column)} / {len(fine[0].case.experiment.column)}",
            *gaps["this"],
            f"{np.abs(transpired[0] / transpired[1] - 1).max():.2%}",
            *gaps["euler"],
            "yes" if standard[0].thesis.outcome.method == "euler" else "no",
        )


def valley():
    columns = "Cotton", "Pecan", "Pecan's ECe, top 60 cm", "Pecan's ECe, root zone"
    head("Series", "Cotton's floods", *columns)
    for soil in catalog.series():
        scenario = rootzone.load_scenario(changes={"soil.name": soil})
        ends = scenario.with_values({"blends": (scenario.blends[0], scenario.blends[4])})
        table = pd.DataFrame(result.measures for result in rootzone.compare(ends).results).set_index("crop")
        cotton = scenario.crops["cotton"]
        row(
            soil,
            f"{len(cotton.irrigation_dates)} of {cotton.irrigation_mm:.0f} mm",
            *("{:.0%} / {:.0%}".format(*table.relative_yield[crop]) for crop in ("cotton", "pecan")),
            *("{:.1f} / {:.1f}".format(*table[name]["pecan"]) for name in ("ece_top_ds_m", "mean_ece_ds_m")),
        )


def el_paso():
    head("Crop", "Water", "Preset", "Soil water, mg/cm³", "ECe, dS/m", "Yield loss", "Leaching fraction")
    for preset in ("stella", "standard"):
        results = rootzone.compare(rootzone.load_scenario(changes={"model.preset": preset})).results
        for each in (results[place].measures for place in (0, 4, 5, 7, 11, 12)):
            figures_ = (
                f"{each['mean_conc_mg_cm3']:.1f}",
                f"{each['mean_ece_ds_m']:.1f}",
                f"{1 - each['relative_yield']:.0%}",
            )
            row(each["crop"], each["blend"], preset, *figures_, f"{each['leaching_fraction']:.2f}")
    charts = figures.blend_charts(results[7:], Wording())
    titles = {"salinity": "Pecan: salinity of the root zone", "yields": "Pecan: yield"}
    (IMAGES / "result.png").write_bytes(
        sheet_png([[replace(charts[key], title=titles[key])] for key in titles])
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (valley, hydrus, soils, el_paso)}
    for name in sys.argv[1:] or parts:
        parts[name]()
