"""Lays out every static page in one design: the answers, a few warnings, and then the detail."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

import sdcore
from rootzone.chemistry.guidelines import DEGREES
from rootzone.report.charts import Bars, Chart
from rootzone.report.style import LEVEL_COLOURS
from rootzone.report.wording import Wording
from rootzone.study.verdict import LEVELS

ASSETS = Path(__file__).with_name("assets")
MOST_WARNINGS = 3  # in plain sight; any others are folded beneath them


@dataclass(frozen=True)
class Answer:
    """A box at the top of a page. Its first sentence stands out, and its edge has the colour of the verdict's level."""

    sentences: Sequence[str]
    level: str = ""
    bars: Bars | None = None
    footnote: str = ""


@dataclass(frozen=True, eq=False)
class Part:
    """A section of a page. Its tables are keyed by their captions, which may be empty."""

    heading: str
    text: str = ""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    charts: Sequence[Chart | Bars] = ()
    items: Sequence[str] = ()
    marked: str = ""  # the first cell of a row that stands out
    printed: bool = False  # whether the terminal shows its tables too
    is_folded: bool = False
    is_wide: bool = False  # whether each table takes the page's whole width
    is_prose: bool = False  # whether its tables hold text rather than numbers


@dataclass(frozen=True, eq=False)
class Document:
    """A page, which can be written as HTML or printed in a terminal."""

    say: Wording
    title: str
    subtitle: str
    answers: Sequence[Answer]
    warnings: Sequence[str]
    caution: str
    parts: Sequence[Part]

    def __str__(self) -> str:
        tables = [
            "\n".join(filter(None, [caption, table_as_text(table)]))
            for part in self.parts
            for caption, table in (part.tables.items() if part.printed else ())
        ]
        answers = [" ".join([*answer.sentences, answer.footnote]).strip() for answer in self.answers]
        return "\n\n".join([*answers, *tables, *self.warnings, self.caution]).replace("\N{WORD JOINER}", "")

    def html(self) -> str:
        """Return the page as one file that needs no other."""
        has_lines = any(isinstance(chart, Chart) for part in self.parts for chart in part.charts)
        return sdcore.web_page(
            self.title,
            {},
            body=markup(self.say).document_body(self),
            script=asset("charts.js") + asset("document.js") if has_lines else "",
            style=style_sheet(),
            language=self.say.language,
        )


@cache
def markup(say: Wording) -> Any:
    """Return the macros of assets/parts.html, as functions that give HTML in this wording and escape all text."""
    shades = {say(f"levels.{level}"): level for level in LEVELS}
    shades |= {say(f"water.degrees.{each}"): level for each, level in zip(DEGREES, LEVELS, strict=True)}
    return _parts_template().make_module({"say": say, "shades": shades, "most_warnings": MOST_WARNINGS})


@cache
def _parts_template() -> Any:
    import jinja2

    environment = jinja2.Environment(autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    environment.tests["bars"] = lambda chart: isinstance(chart, Bars)
    return environment.from_string(asset("parts.html"))


def style_sheet() -> str:
    """Return the CSS that all of rootzone's pages share."""
    levels = [
        f".{name} {{ --ink: {ink}; --shade: {shade}; }}\n" for name, (ink, shade) in LEVEL_COLOURS.items()
    ]
    return "".join(levels) + asset("answer.css")


def asset(name: str) -> str:
    """Return the text of one of the files in this package's assets."""
    return (ASSETS / name).read_text(encoding="utf-8")


def table_as_text(table: pd.DataFrame) -> str:
    """Return a table for the terminal, without the soft hyphens of its headings."""
    return table.rename(columns=lambda text: text.replace("\xad", "")).to_string(index=False)
