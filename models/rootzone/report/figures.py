"""Describes the charts of salinity and yield, for every page and file, and fills the report's with a crop's blends."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from rootzone.report.charts import (
    DASHED,
    DOTTED,
    Axis,
    Bar,
    Bars,
    Chart,
    Line,
    days_since_1970,
    level_line,
    stacked,
)
from rootzone.report.style import BLUE, GREEN, LINE_COLOURS, ORANGE, ROSE, colour_of, short
from rootzone.report.tables import water_depth, water_unit
from rootzone.report.wording import Wording
from rootzone.scenario.crops import Crop
from rootzone.study.results import Result
from rootzone.study.verdict import SODIC_ESP_PERCENT

MID_MONTH_DAYS = 14  # a month's mean is drawn so many days after its first
FATE_COLOURS = {"transpiration": GREEN, "evaporation": ORANGE, "drainage": BLUE, "runoff": ROSE}


def salinity_chart(title: str, crop: Crop, lines: Sequence[Line], say: Wording, by: Any = "month") -> Chart:
    """Return a chart of ECe in dS/m by "month" or by "day", against the crop's threshold."""
    threshold = level_line(say("axes.threshold"), crop.ece_threshold_ds_m)
    return Chart(title, Axis(say("axes.date"), by), Axis(say("axes.ece"), decimals=1), [threshold, *lines])


def depth_chart(title: str, crop: Crop, lines: Sequence[Line], say: Wording) -> Chart:
    """Return a chart of ECe in dS/m by depth in cm, against the crop's threshold."""
    depth = Axis(say("axes.depth", unit=say.unit("cm")), factor=say.length(1, "cm"), is_downward=True)
    return replace(salinity_chart(title, crop, lines, say), x=depth)


def yield_chart(title: str, lines: Sequence[Line], say: Wording) -> Chart:
    """Return a chart of relative yield by year."""
    percent = Axis(say("axes.yield"), factor=100, suffix="%", range=(0, 104))
    # The hairlines at a band's edges get no points.
    marked = [line if line.width < 1 else replace(line, points="filled") for line in lines]
    return Chart(title, Axis(say("axes.year"), "year"), percent, marked)


def band_lines(x: Any, low: Any, high: Any, say: Wording) -> list[Line]:
    """Return the edges of an uncertainty band, shaded between."""
    return [
        Line(say("axes.band_low"), x, low, colour_of("current"), width=0.5),
        Line(say("axes.band_high"), x, high, colour_of("current"), width=0.5, is_band_top=True),
    ]


def mid_month(firsts: Any) -> Any:
    """Return where to draw the means of the months that begin on these dates."""
    return days_since_1970(firsts) + MID_MONTH_DAYS


def blend_charts(results: Sequence[Result], say: Wording) -> dict[str, Chart | Bars]:
    """Return the report's charts of one crop's blends, by their keys under `figures` in the texts."""
    case = results[0].case
    title, crop = say.title(case.crop), case.scenario.crops[case.crop]

    def lines(points_of: Callable[[Result], tuple[Any, Any]]) -> list[Line]:
        return [_blend_line(index, result, *points_of(result), say) for index, result in enumerate(results)]

    monthly = lines(lambda each: (mid_month(each.monthly_ece.index), each.monthly_ece))
    charts: dict[str, Chart | Bars] = {"salinity": salinity_chart(title, crop, monthly, say)}
    if results[0].esp_percent() is not None:
        daily = lines(lambda each: (days_since_1970(each.ece.index), each.esp_percent()))
        sodic, esp = level_line(say("axes.sodic"), SODIC_ESP_PERCENT), Axis(say("axes.esp"), decimals=1)
        charts["sodium"] = Chart(title, Axis(say("axes.date"), "day"), esp, [sodic, *daily])
    yearly = lines(lambda each: (each.seasons.year, each.seasons.relative_yield))
    profiles = lines(lambda each: (each.case.experiment.column.centres_cm, each.last_years_profile("ECe")))
    return charts | {
        "yields": yield_chart(title, yearly, say),
        "depth": depth_chart(title, crop, profiles, say),
        "water": _water_bars(title, results, say),
    }


def _blend_line(index: int, result: Result, x: Any, y: Any, say: Wording) -> Line:
    """Return a blend's line. One that follows an allotment is dashed, and one whose colour is taken is dotted."""
    lap, place = divmod(index, len(LINE_COLOURS))
    dash = DOTTED if lap % 2 else DASHED if result.case.blend.allotted else ()
    return Line(short(say.name(result.case.blend.name), 40), x, y, LINE_COLOURS[place], dash=dash)


def _water_bars(title: str, results: Sequence[Result], say: Wording) -> Bars:
    """Return a bar of transpiration, evaporation, drainage and runoff for each blend."""
    depths = [{name: water_depth(result, name, say) for name in FATE_COLOURS} for result in results]
    longest = max(sum(max(depth, 0) for depth in each.values()) for each in depths)
    rows = []
    for result, each in zip(results, depths, strict=True):
        # Over a water table, more can rise than drains.
        outcome = say("axes.rise", depth=-each["drainage"]) if each["drainage"] < -0.5 else ""
        parts = [(say(f"axes.{name}"), colour, each[name]) for name, colour in FATE_COLOURS.items()]
        rows.append(Bar(say.name(result.case.blend.name), outcome, stacked(parts, longest)))
    return Bars(f"{title} ({water_unit(results[0], say)})", rows, shows_amounts=True)
