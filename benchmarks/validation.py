"""Prints the tables of docs/validation.md and draws the pictures in docs/images.

python benchmarks/validation.py [PART ...]     parts: hydrus soils el_paso
"""

import sys
from pathlib import Path

import pandas as pd

import rootzone
from rootzone.cases import build_case
from rootzone.report import figures
from rootzone.report.style import BLACK, BLUE, ORANGE, as_bytes, new_figure, styled
from rootzone.report.wording import Wording
from rootzone.scenario import catalog
from rootzone.simulation import TOLERANCE, simulate_many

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
}


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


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
        figure = new_figure(11, 11, layout="constrained")
        for (case, panels), axes_row in zip(PANELS.items(), figure.subplots(5, 3), strict=True):
            looks = {"HYDRUS-1D": (limits.reference(CASES / case), BLACK, "-", 2.6)}
            for preset, colour, dashes in (("fine", ORANGE, "-"), ("stella", BLUE, "--")):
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
        figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
        (IMAGES / "hydrus.png").write_bytes(as_bytes(figure, "png"))


def soils():
    """Each figure is the largest over cotton and pecan, on river water and on groundwater, through 1947-56."""
    head(
        "Soil",
        "Layers",
        "Halving: transpiration",
        "Halving: runoff",
        "Balance",
        "`auto` takes",
        "`auto` − implicit",
        "Euler − implicit",
        "3 layers − fine: transpiration",
        "3 layers − fine: ECe",
    )
    for soil in catalog.soils():
        scenario = rootzone.load_scenario(changes={"soil.name": soil})
        ends = scenario.with_values({"blends": (scenario.blends[0], scenario.blends[4])})
        fine_scenario = ends.with_values({"model.preset": "fine"})
        fine = rootzone.compare(fine_scenario)
        built = [build_case(fine_scenario, crop, blend) for crop in ends.crops for blend in ends.blends]
        column = built[0].experiment.column
        halved = [split_layers(case.experiment, 2) for case in built]
        finer = pd.DataFrame(
            [each.table.iloc[-1] for each in simulate_many(halved, "implicit", tolerance=TOLERANCE / 2)]
        ).reset_index(drop=True)
        coarser = pd.DataFrame([each.outcome.table.iloc[-1] for each in fine.results]).reset_index(drop=True)
        moved = ((coarser - finer).abs() / finer.clip(lower=1e-6)).max()
        balance = (
            fine.summary[["water_balance_error_cm", "salt_balance_error_mg_cm2"]].abs()
            / coarser[["supplied water", "supplied salt"]].to_numpy()
        ).max(axis=None)

        auto, implicit = (
            rootzone.compare(scenario.with_values({"model.method": method}))
            for method in ("auto", "implicit")
        )
        three = implicit.summary.iloc[[0, 4, 7, 11]].reset_index()
        row(
            soil,
            str(len(column)),
            f"{moved['transpired water']:.2%}",
            f"{moved['runoff water']:.2%}" if finer["runoff water"].max() > 1e-3 else "none",
            f"{balance:.0e}",
            auto.summary.method[0],
            f"{(auto.summary.relative_transpiration - implicit.summary.relative_transpiration).abs().max():.3f}",
            f"{max(each.outcome.changes['transpiration'] for each in auto.results):.3f}",
            f"{(three.relative_transpiration - fine.summary.relative_transpiration).abs().max():.3f}",
            f"{(three.mean_ece_ds_m / fine.summary.mean_ece_ds_m - 1).abs().max():.0%}",
        )


def el_paso():
    head("Crop", "Water", "Preset", "Soil water, mg/cm³", "ECe, dS/m", "Yield loss", "Leaching fraction")
    for preset in ("fine", "stella"):
        results = rootzone.compare(rootzone.load_scenario(changes={"model.preset": preset})).results
        for each in (results[place].summary for place in (0, 4, 5, 7, 11, 12)):
            figures_ = (
                f"{each['mean_conc_mg_cm3']:.1f}",
                f"{each['mean_ece_ds_m']:.1f}",
                f"{1 - each['relative_yield']:.0%}",
            )
            row(each["crop"], each["blend"], preset, *figures_, f"{each['leaching_fraction']:.2f}")
    with styled():
        figure = new_figure(10, 3.7, layout="constrained")
        salt, harvest = figure.subplots(1, 2)
        lines = figures.salinity(salt, results[7:], Wording())
        figures.yields(harvest, results[7:], Wording())
        salt.set_title("Pecan: salinity of the root zone")
        harvest.set_title("Pecan: yield")
        figure.legend(handles=lines, loc="outside lower center", ncols=4)
        (IMAGES / "result.png").write_bytes(as_bytes(figure, "png"))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (hydrus, soils, el_paso)}
    for name in sys.argv[1:] or parts:
        parts[name]()
