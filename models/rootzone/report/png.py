"""Writes the charts of `charts.py` as PNG files, with matplotlib."""

from __future__ import annotations

import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from rootzone.report.charts import Axis, Bars, Chart, Line
from rootzone.report.style import short

PANEL_INCHES = 5.6, 3.1
PANEL_LETTERS = 82  # of a legend, across a panel
BAND_OPACITY = 0.2
STYLE: Any = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "legend.fontsize": 9,
    "text.parse_math": False,  # a $ in a user's name is no formula
    "text.hinting": "none",
}
_LOCK = threading.RLock()  # matplotlib's settings are global, and a program may draw on several threads


@contextmanager
def styled() -> Iterator[None]:
    """Draw in the shared style, one thread at a time."""
    import matplotlib

    with _LOCK, matplotlib.rc_context(STYLE):
        yield


def new_figure(width_in: float, height_in: float, **options: Any) -> Any:
    """Return a figure that pyplot does not know, so it needs no display and no closing."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width_in, height_in), **options)


def as_png(figure: Any) -> bytes:
    """Return the figure as the bytes of a PNG file."""
    figure.savefig(buffer := io.BytesIO(), format="png", dpi=130)
    return buffer.getvalue()


def sheet_png(columns: Sequence[Sequence[Chart | Bars]], heading: str = "") -> bytes:
    """Return columns of charts as one PNG, each with its title and its legend."""
    across, down = len(columns), max(map(len, columns))
    width_in, height_in = PANEL_INCHES
    with styled():
        figure = new_figure(
            max(across * width_in, 10 if heading else 0), down * height_in, layout="constrained"
        )
        if heading:
            figure.suptitle(heading, size=9.5)
        places = figure.subfigures(down, across, squeeze=False)
        for column, charts in enumerate(columns):
            for place, chart in zip(places[:, column], charts, strict=False):
                place.suptitle(short(chart.title, 62), weight="bold", size=10, x=0.01, ha="left")
                axes = place.subplots()
                if handles := draw_bars(axes, chart) if isinstance(chart, Bars) else draw_chart(axes, chart):
                    _add_legend(place, handles)
        return as_png(figure)


def _add_legend(place: Any, handles: list[Any]) -> None:
    labels = [f" {each.get_label()}" for each in handles]  # matplotlib hides a label that starts with _
    columns = max(PANEL_LETTERS // (max(map(len, labels)) + 5), 1)
    place.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1)


def draw_chart(axes: Any, chart: Chart) -> list[Any]:
    """Draw a chart whose x runs across, and return what goes in its legend."""
    from matplotlib.patches import PathPatch
    from matplotlib.path import Path

    handles = []
    for area in chart.areas:
        path = Path.make_compound_path(*map(Path, area.outlines))
        handles.append(axes.add_patch(PathPatch(path, color=area.colour, linewidth=0.5, label=area.label)))
    for index, line in enumerate(chart.lines):
        x, y = chart.x.factor * np.array(line.x, float), chart.y.factor * np.array(line.y, float)
        if line.is_band_top:
            low = chart.y.factor * np.array(chart.lines[index - 1].y, float)
            axes.fill_between(x, low, y, color=line.colour, alpha=BAND_OPACITY, linewidth=0)
        handles += axes.plot(x, y, **_look(line)) if len(x) else [axes.axhline(y[0], **_look(line))]
    axes.set(xlim=chart.x.range, ylim=chart.y.range or (0, None), ylabel=chart.y.label)
    label_x_axis(axes, chart.x)
    return [each for each in handles if each.get_label()]


def _look(line: Line) -> dict[str, Any]:
    return {
        "label": line.label,
        "color": line.colour,
        "linewidth": 0.75 * line.width,
        "linestyle": (0, line.dash) if line.dash else "-",
        "marker": "o" if line.points or len(line.x) == 1 else "",
        "markersize": 3.5,
    }


def label_x_axis(axes: Any, axis: Axis) -> None:
    """Label the x axis. Dates are in numbers alone, which read the same in every language."""
    from matplotlib import dates, ticker

    if axis.kind in ("month", "day"):
        locator = dates.AutoDateLocator(minticks=3, maxticks=8)
        formats = ["%Y", "%Y-%m", "%m-%d", *["%H"] * 3]
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(
            dates.ConciseDateFormatter(locator, formats=formats, show_offset=False)
        )
    elif axis.kind == "year":
        axes.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True, min_n_ticks=1))
        axes.ticklabel_format(axis="x", useOffset=False)
    else:
        axes.set_xlabel(axis.label)


def draw_bars(axes: Any, bars: Bars) -> list[Any]:
    """Draw rows of stacked bars, each beneath its label and its outcome, and return what goes in the legend."""
    handles = {}
    for index, row in enumerate(bars.rows):
        axes.text(0, index, row.short_label, va="bottom")
        axes.text(100, index, row.outcome, va="bottom", ha="right")
        for each in row.segments:
            look = {"left": each.start, "height": 0.4, "color": each.colour, "label": each.label}
            handles[each.label] = axes.barh(index + 0.25, each.size, **look)
            if bars.shows_amounts and each.has_room:
                axes.bar_label(
                    handles[each.label], [each.amount], label_type="center", color=each.ink, size=8
                )
    axes.set(xlim=(0, 100), ylim=(len(bars.rows) - 0.5, -0.5))
    axes.set_axis_off()
    return [handles[label] for label in bars.legend]
