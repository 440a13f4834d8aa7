"""Describes charts as plain data, which knows nothing of how it is drawn.

Every page draws a `Chart` with assets/charts.js, and `Bars` with assets/parts.html. png.py writes either to a file.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Literal

import numpy as np

from rootzone.report.style import BLUE, RED, colour_of, short
from rootzone.rounding import to_digits

DASHED, DOTTED = (7, 4), (2, 3)  # the lengths of a dash and its gap, in pixels
DIGITS = 6  # of the numbers in a page
LONGEST_ROW = 48  # letters, so that a bar's label and its outcome fit side by side on a phone


@dataclass(frozen=True)
class Axis:
    """An axis. Without a range it fits the data, and a y axis then starts at 0."""

    label: str
    kind: Literal["number", "year", "month", "day"] = "number"  # months and days count days since 1970
    factor: float = 1  # from the data's unit to the label's
    decimals: int = 0  # of a value that is read off
    suffix: str = ""
    range: tuple[float, float] | None = None  # in the label's unit
    is_downward: bool = False  # an x axis of depth runs down the side, as in a soil profile


@dataclass(frozen=True, eq=False)
class Line:
    """A series of points, which are joined unless the width is 0. One without any x is level across the chart."""

    label: str
    x: Any
    y: Any
    colour: str
    width: float = 1.5
    dash: tuple[int, ...] = ()
    points: Literal["", "filled", "open"] = ""
    is_band_top: bool = False  # whether it is shaded down to the line before it
    bars: Literal["", "left", "right"] = ""  # the side of each x on which a bar stands, in place of a line


@dataclass(frozen=True, eq=False)
class Area:
    """A shaded area behind the lines. Each outline is a list of points, and one within another is a hole."""

    label: str  # an empty one is left out of the legend
    outlines: Sequence[Any]
    colour: str


@dataclass(frozen=True, eq=False)
class Chart:
    """Lines and areas on a pair of axes."""

    title: str
    x: Axis
    y: Axis
    lines: Sequence[Line]
    areas: Sequence[Area] = ()

    @property
    def legend(self) -> dict[str, str]:
        """The colour for each label that the areas have."""
        return {area.label: area.colour for area in self.areas if area.label}

    @property
    def data(self) -> dict[str, Any]:
        """The chart as JSON, for a page's script."""
        return {
            "title": self.title,
            "x": vars(self.x),
            "y": vars(self.y),
            "lines": [vars(line) | {"x": _rounded(line.x), "y": _rounded(line.y)} for line in self.lines],
            "areas": [vars(area) | {"outlines": list(map(_rounded, area.outlines))} for area in self.areas],
        }


def level_line(label: str, level: float) -> Line:
    """Return a dotted line across a chart, such as a threshold."""
    return Line(label, (), [level], colour_of("limit"), width=2, dash=DOTTED)


def days_since_1970(dates: Any) -> np.ndarray:
    """Return dates as an axis of months or days takes them."""
    return np.asarray(dates, "datetime64[D]").astype(float)


def _rounded(values: Any) -> list[Any]:
    """Return an array as lists, with None for a value that is missing."""
    if np.ndim(values) > 1:
        return [_rounded(row) for row in values]
    return [to_digits(value, DIGITS) if np.isfinite(value) else None for value in values]


@dataclass(frozen=True)
class Segment:
    """A stretch of a bar. Its start and its size are percentages of the picture's width."""

    label: str
    colour: str
    start: Any
    size: Any
    amount: str  # what it stands for, such as "12%"

    @property
    def has_room(self) -> bool:
        """Whether its amount fits within it on a phone."""
        return self.size >= 3 * len(self.amount) + 1

    @property
    def ink(self) -> str:
        """The colour in which its amount can be read."""
        return "white" if self.colour in (BLUE, RED) else "black"


@dataclass(frozen=True)
class Bar:
    """A row of a picture, with its label on the left and its outcome on the right, in the colour of its `level`."""

    label: str
    outcome: str
    segments: Sequence[Segment]
    level: str = ""
    is_chosen: bool = False

    @property
    def short_label(self) -> str:
        """The label, cut so that the outcome fits beside it."""
        return short(self.label, LONGEST_ROW - len(self.outcome))


@dataclass(frozen=True)
class Bars:
    """Rows of stacked bars, which all have the same segments, though some may be empty.

    With `shows_amounts`, each segment that is wide enough has its amount written in it.
    """

    title: str
    rows: Sequence[Bar]
    shows_amounts: bool = False

    @property
    def legend(self) -> dict[str, str]:
        """The colour for each label that shows in some row."""
        columns = zip(*(row.segments for row in self.rows), strict=True)
        shown = [column[0] for column in columns if any(each.size for each in column)]
        return {each.label: each.colour for each in shown if each.label}


def starts_of(sizes: Iterable[Any]) -> list[Any]:
    """Return where each of a bar's segments starts. The sizes are numbers or the DSL's expressions."""
    return list(accumulate(sizes, initial=0))[:-1]


def stacked(parts: Sequence[tuple[str, str, float]], longest: float) -> list[Segment]:
    """Return a segment for each label, colour and amount, on a scale on which `longest` fills the picture."""
    sizes = [100 * amount / longest if amount > 0 else 0 for _, _, amount in parts]
    return [
        Segment(label, colour, round(start, 2), round(size, 2), f"{amount:,.0f}")
        for (label, colour, amount), start, size in zip(parts, starts_of(sizes), sizes, strict=True)
    ]
