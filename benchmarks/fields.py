"""Prints the tables on measured fields in docs/validation.md, and draws docs/images/fields.png.

python benchmarks/fields.py [PART ...]     parts: maricopa choices texel

The measurements are other people's, and are read from ../shared/field. `maricopa` needs `pip install pyfao56`.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from validation import IMAGES, ROOT, head, row

import rootzone
from rootzone.report.png import as_png, new_figure, styled
from rootzone.report.style import BLUE, GREY, ORANGE
from rootzone.study.measurements import errors

FIELD = ROOT.parent / "shared/field"
PLOTS = sorted((FIELD / "maricopa2018").glob("*/scenario.toml"))
COTTON_DEPLETION = 0.65  # FAO-56, table 22
CHOICES = {
    "the defaults": {},
    "roots complete with the canopy, as in FAO-56": {"model.root_growth": "canopy"},
    "tapered roots": {"model.root_shape": "tapered"},
    "Feddes' drought curve": {"model.drought_stress": "feddes"},
    "Feddes' curve, and no compensation": {"model.drought_stress": "feddes", "model.compensation": False},
    "no correction of Kcb for climate": {"model.climate_correction": False},
    "waterlogging by head alone, and at once": {"model.aeration": "immediate"},
}
TEXEL_PLANTINGS = {"2012": "04-17", "2013": "05-01", "2014": "04-28", "2015": "05-07"}
TEXEL_DRAINS = {"depth_cm": 60, "spacing_m": 5, "resistance_days": 10}


def against(path: Path, changes=None):
    result = rootzone.run(rootzone.load_scenario(path, changes))
    return result.against(path.with_name("measured.csv"))


def profile_mm(table, column):
    """On the dates with every depth."""
    by_date = (10 * table[column] * (table.bottom_cm - table.top_cm)).groupby(table.date)
    return by_date.sum()[by_date.size() == by_date.size().max()]


def rms(gaps):
    return float(np.sqrt((gaps**2).mean()))


def plot_errors(table, kind):
    column = f"water_content_{kind}"
    storage = profile_mm(table, column) - profile_mm(table, "water_content")
    return rms(storage), rms(table[column] - table.water_content)


def fao56_change_mm(path):
    """The change in the profile's water since the start, by pyfao56 with the scenario's own figures."""
    import pyfao56 as fao

    scenario = rootzone.load_scenario(path)
    crop, days = scenario.crops["cotton"], pd.read_csv(scenario.weather.file, index_col=0, parse_dates=True)
    weather = fao.Weather()
    weather.wndht, weather.rfcrp = scenario.weather.wind_height_m, "S"
    names = {"rain_mm": "Rain", "et0_mm": "ETref", "rh min (%)": "RHmin", "wind (m/s)": "Wndsp"}
    weather.wdata = (
        days.rename(columns=names).reindex(columns=weather.cnames).set_axis(days.index.strftime("%Y-%j"))
    )
    irrigation = fao.Irrigation()
    for day, mm in pd.read_csv(scenario.irrigation.file, index_col=0, parse_dates=True).itertuples():
        irrigation.addevent(day.year, day.day_of_year, mm, 1.0)
    soil = fao.SoilProfile()
    layers = {
        int(each.bottom_cm): (each.field_capacity, each.wilting_point, each.initial_water_content)
        for each in scenario.soil.horizons
    }
    soil.sdata = pd.DataFrame(layers, soil.cnames).T
    grown = (scenario.start - pd.Timestamp(f"{scenario.start.year}-{crop.planting}").date()).days
    stages = crop.stage_days[0] - grown, *crop.stage_days[1:]
    parameters = fao.Parameters(
        **dict(zip(("Kcbini", "Kcbmid", "Kcbend"), crop.kcb, strict=True)),
        **dict(zip(("Lini", "Ldev", "Lmid", "Lend"), stages, strict=True)),
        Zrini=crop.first_root_cm / 100,
        Zrmax=crop.root_depth_cm / 100,
        pbase=COTTON_DEPLETION,
    )
    model = fao.Model(
        f"{scenario.start:%Y-%j}", f"{scenario.end:%Y-%j}", parameters, weather, irrigation, sol=soil
    )
    model.run()
    flows = model.odata[["Rain", "Irrig", "ETa", "DP"]].astype(float) @ [1, 1, -1, -1]
    return flows.cumsum().set_axis(pd.date_range(scenario.start, scenario.end))


def maricopa():
    found = {}
    for path in PLOTS:
        table = against(path)
        fao56 = profile_mm(table, "water_content_unchanged") + fao56_change_mm(path)
        found[path.parent.name] = {
            "rootzone": plot_errors(table, "modelled"),
            "the profile stays as it began": plot_errors(table, "unchanged"),
            "pyfao56": (rms(fao56 - profile_mm(table, "water_content")), np.nan),
        }
    storage, content = (pd.DataFrame(found).T.map(lambda pair, at=at: pair[at]) for at in (0, 1))
    head("Model", "The profile's water, mm", "Single water contents")
    for name in storage:
        row(name, f"{storage[name].mean():.1f}", f"{content[name].mean():.4f}".replace("nan", "–"))

    treatments = storage.groupby(lambda name: tuple(map(int, name.split("_")[1].split("-")))).mean()
    with styled():
        figure = new_figure(10, 3.4, layout="constrained")
        axes, places = figure.subplots(), np.arange(len(treatments))
        for shift, (name, colour) in enumerate(zip(treatments, (BLUE, GREY, ORANGE), strict=True), -1):
            axes.bar(places + 0.27 * shift, treatments[name], 0.27, color=colour, label=name)
        axes.set_xticks(places, [f"{early}\n{late}" for early, late in treatments.index])
        axes.set(xlabel="Irrigation early and late in the season (% of full)", ylabel="Error (mm)")
        axes.set_title("Cotton at Maricopa, 2018: the water in 2 m of soil, with nothing fitted")
        axes.grid(axis="x", visible=False)
        figure.legend(loc="outside lower center", ncols=3)
        (IMAGES / "fields.png").write_bytes(as_png(figure))


def choices():
    head("With", "The profile's water, mm", "Single water contents", "El Paso on the river: cotton", "Pecan")
    for name, changes in CHOICES.items():
        storage, content = np.mean(
            [plot_errors(against(path, changes), "modelled") for path in PLOTS], axis=0
        )
        valley = rootzone.load_scenario(None, changes)
        yields = (rootzone.run(valley, crop).measures["relative_yield"] for crop in valley.crops)
        row(name, f"{storage:.1f}", f"{content:.4f}", *(f"{each:.0%}" for each in yields))


def texel():
    seasons = {year: {"planting": day} for year, day in TEXEL_PLANTINGS.items()}
    field = {"crops.potato.seasons": seasons, "drains": TEXEL_DRAINS}
    head("Model", "Error, dS/m", "Bias")
    for name, changes in {
        "rootzone": {},
        "... with a dispersivity of 20 cm": {"soil.dispersivity_cm": 20},
    }.items():
        table = against(FIELD / "texel/scenario.toml", field | changes).query("date >= '2014'")
        found = errors(table).iloc[0]
        row(name, f"{found.rmse:.2f}", f"{found.bias:+.2f}")
    row("the samples' own mean", f"{table.soil_water_ec_ds_m.std(ddof=0):.2f}", "0")
    row("the profile stays as it began", f"{found.unchanged_rmse:.2f}", "")


if __name__ == "__main__":
    if not PLOTS:
        sys.exit(
            f"There are no measurements in {FIELD}. They are not part of this repository: see docs/validation.md."
        )
    parts = {part.__name__: part for part in (maricopa, choices, texel)}
    for each in sys.argv[1:] or parts:
        parts[each]()
