"""Describes the charts of a sweep and of advice."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from rootzone.decisions.page import water_in_words
from rootzone.report.charts import DASHED, Area, Axis, Bar, Bars, Chart, Line, stacked
from rootzone.report.figures import band_lines
from rootzone.report.style import BLACK, BLUE, colour_of, short
from rootzone.report.wording import Wording

MOST_RANKED = 8
MOST_CONTOURS = 8


def parameter_label(path: str, say: Wording, with_unit: bool = False) -> str:
    """Return the label of a scenario's parameter, with the water or horizon that it belongs to."""
    *owner, key = path.split(".")
    label = say(f"keys.{key}") if key in say.keys else key
    if not with_unit:
        label = label.split(" (")[0]
    elif "(" not in label and key.endswith(("_mm", "_cm", "_m")):
        label += f" ({key.rpartition('_')[2]})"
    if owner[0] == "waters":
        return f"{say.title(owner[-1])}: {label if label[1:2].isupper() else label[0].lower() + label[1:]}"
    return path if "horizons" in owner else label


def contour_chart(title: str, cells: pd.DataFrame, values: pd.Series, colours: str, say: Wording) -> Chart:
    """Return contours over a sweep's shares and amounts in one of matplotlib's colour maps.

    The present irrigation is dashed.
    """
    import contourpy
    from matplotlib import colormaps, ticker
    from matplotlib.colors import to_hex

    grid = cells.assign(value=values).pivot(index="irrigation_scale", columns="salty_share", values="value")
    applied = say.length(cells.groupby("irrigation_scale").irrigation_cm_per_year.mean(), "mm").to_numpy()
    contours = contourpy.contour_generator(100 * grid.columns, applied, np.ma.masked_invalid(grid))
    # A flat map spans at least 1, so that its labels differ.
    least = max(min(values.min(), values.max() - 1), 0)
    levels = ticker.MaxNLocator(MOST_CONTOURS, steps=[1, 2, 5, 10]).tick_values(
        least, max(values.max(), least + 1)
    )
    areas = []
    for (low, high), shade in zip(pairwise(levels), np.linspace(0.25, 1, len(levels) - 1), strict=True):
        # A contour holds its upper level but not its lower, so the first must begin a little below.
        pieces = zip(*contours.filled(low - 1e-9 * (low == levels[0]), high), strict=True)
        outlines = [ring for points, offsets in pieces for ring in np.split(points, offsets[1:-1])]
        if outlines:
            areas.append(Area(f"{low:g}–{high:g}", outlines, to_hex(colormaps[colours](shade))))
    present = Line(say("sweep.present"), (), [applied[len(applied) // 2]], BLACK, dash=DASHED)
    x = Axis(say("sweep.salty_share"), range=(0, 100))
    y = Axis(
        say("decision.irrigation", unit=say.unit("mm")), range=(applied[0], max(applied[-1], applied[0] + 1))
    )
    return Chart(title, x, y, [present], areas)


def spread_lines(x: Any, levels: pd.DataFrame, say: Wording) -> list[Line]:
    """Return a band and its median."""
    median = Line(say("sweep.median"), x, levels["median"], colour_of("current"), width=2.5)
    return [*band_lines(x, levels.low, levels.high, say), median]


def ranking_bars(title: str, effects: pd.DataFrame, say: Wording) -> Bars:
    """Return a bar for each of the parameters that move the yield most."""
    points = 100 * effects.head(MOST_RANKED).set_index("figure").mean_absolute_effect
    rows = [
        Bar(
            parameter_label(path, say),
            say("sweep.effect", points=each),
            stacked([("", BLUE, each)], points.max()),
        )
        for path, each in points.items()
    ]
    return Bars(title, rows)


def least_water_bars(crop: str, rows: pd.DataFrame, fresh: str, salty: str, say: Wording) -> Bars:
    """Return one crop's advised blend for each amount of extra irrigation."""
    fresh, salty = (short(water_in_words(name, say), 20) for name in (fresh, salty))
    longest, bars = say.length(rows.irrigation_cm_per_year.max(), "mm"), []
    for row in rows.itertuples():
        needed_cm, total_cm = (row.fresh_cm_per_year, row.irrigation_cm_per_year) if row.holds else (0, 0)
        needed, total = say.length(needed_cm, "mm"), say.length(total_cm, "mm")
        parts = [(fresh, colour_of("fresh"), needed), (salty, colour_of("salty"), total - needed)]
        outcome = f"{row.fresh_share:.0%} {fresh}" if row.holds else say("advice.none_will_do")
        label = say("advice.extra", extra=row.extra_irrigation)
        bars.append(Bar(label, outcome, stacked(parts, longest)))
    return Bars(f"{crop} ({say('per_year', unit=say.unit('mm'))})", bars, shows_amounts=True)
