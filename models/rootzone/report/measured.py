"""Compares the model with measurements, in words and as plots by depth and date."""

from __future__ import annotations

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from rootzone.report.charts import Axis, Chart, Line, days_since_1970, level_line
from rootzone.report.png import sheet_png
from rootzone.report.style import BLUE, PALE, RED
from rootzone.report.wording import Wording
from rootzone.study.measurements import DEPTH_COLUMNS, VARIABLES, errors, sampled, spans_cm
from rootzone.study.results import Result

MOST_CHARTS, MARGIN_DAYS = 24, 15


def error_sentences(table: pd.DataFrame, say: Wording) -> list[str]:
    """Return a sentence on the model's error in each quantity of the table of `Result.against`."""
    return [
        say(
            f"measured.{'better' if row.rmse < row.unchanged_rmse else 'worse'}",
            quantity=say(f"measured.{name}"),
            **row,
        )
        for name, row in errors(table).iterrows()
    ]


def measured_charts(points: pd.DataFrame, runs: Mapping[str, Result], say: Wording) -> list[Chart]:
    """Return a chart for each quantity and depth, up to MOST_CHARTS. `runs` is by label, and the last stands out."""
    main = list(runs.values())[-1]
    top, bottom = spans_cm(points, main.case)
    groups = [
        (name, span, rows)
        for name in points.columns.intersection(list(VARIABLES))
        for span, rows in points.assign(top=top, bottom=bottom).dropna(subset=name).groupby(["top", "bottom"])
    ]
    fullest = sorted(range(len(groups)), key=lambda index: -len(groups[index][2]))[:MOST_CHARTS]
    days, margin = main.case.record.days.index, pd.Timedelta(days=MARGIN_DAYS)
    shown = (days >= points.date.min() - margin) & (days <= points.date.max() + margin)
    is_whole_zone = points.columns.intersection(DEPTH_COLUMNS).empty
    charts = []
    for name, span, rows in (groups[index] for index in sorted(fullest)):
        series = {label: sampled(result.profiles, name, result.case, *span) for label, result in runs.items()}
        lines = [
            Line(label, days_since_1970(days[shown]), each[1:][shown], BLUE if runs[label] is main else PALE)
            for label, each in series.items()
        ]
        lines.append(level_line(say("measured.unchanged"), list(series.values())[-1][0]))
        lines += _reading_lines(rows, name, say)
        depths = "–".join(f"{say.length(each, 'cm'):.4g}" for each in np.unique(span))
        title = say("measured.root_zone") if is_whole_zone else f"{depths} {say.unit('cm')}"
        y = Axis(say(f"measured.{name}"), decimals=3 if name == "water_content" else 1)
        charts.append(Chart(title, Axis(say("axes.date"), "day"), y, lines))
    return [_on_shared_scale(chart, charts) for chart in charts]


def _reading_lines(rows: pd.DataFrame, name: str, say: Wording) -> Iterator[Line]:
    """Yield the readings as dots. A line has one value a day, so a day's replicates go on lines without a label."""
    for replicate, own in rows.groupby(rows.groupby("date").cumcount()):
        label = "" if replicate else say("measured.measured")
        yield Line(label, days_since_1970(own.date), own[name], RED, width=0, points="filled")


def _on_shared_scale(chart: Chart, charts: Sequence[Chart]) -> Chart:
    """Return the chart with a range that holds all the charts of its quantity, so that their depths compare."""
    values = np.concatenate([line.y for each in charts if each.y == chart.y for line in each.lines])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.05 * (high - low) or 0.05
    return replace(chart, y=replace(chart.y, range=(max(low - margin, 0), high + margin)))


def measured_png(charts: Sequence[Chart], remarks: Sequence[str] = ()) -> bytes:
    """Return these charts as one PNG beneath the remarks, in two columns where there are many."""
    columns = [charts[::2], charts[1::2]] if len(charts) > 4 else [charts]
    return sheet_png(columns, "\n".join(textwrap.fill(remark, 130) for remark in remarks))
