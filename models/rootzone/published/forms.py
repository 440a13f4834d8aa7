"""Gives the page's script the report's own sentences, bars and charts, with blanks for the numbers of each run."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from rootzone.report import answers, figures
from rootzone.report.charts import DASHED, Axis, Bar, Bars, Chart, Line
from rootzone.report.document import markup
from rootzone.report.style import colour_of
from rootzone.report.wording import Wording
from rootzone.scenario.crops import Crop
from rootzone.study.verdict import Verdict


def verdict_record(verdict: Verdict) -> dict[str, dict[str, Any]]:
    """Return the numbers that choose the forms and fill their blanks. They may be the DSL's expressions."""
    choices = {"grade": verdict.grade, "concern": verdict.concern_index}
    return {
        "grades": dict(verdict.grades),
        "figures": {**verdict.figures, **answers.bar_figures(verdict), **choices},
    }


def answer_forms(say: Wording) -> dict[str, Any]:
    """Return the verdict's sentences, and the markup of a yield bar and of its legend."""
    segments = answers.yield_segments(_Blanks(), say)
    row = Bar("{label}", "{outcome}", segments, "{level}")
    colours = {f"{each.amount} {each.label}": each.colour for each in segments}
    return answers.verdict_forms(say) | {
        "bar": markup(say).bar_rows(Bars(say("answer.picture"), [row])),
        "legend": markup(say).legend(colours),
    }


class _Blanks(dict[str, str]):
    """Figures of which each is the blank of its own name."""

    def __missing__(self, name: str) -> str:
        return f"{{{name}}}"


def chart_forms(crop: Crop, say: Wording) -> dict[str, Any]:
    """Return the page's charts by name, with lines that have no points yet.

    A chart that compares runs ends on four lines: the two edges of a band, a pinned run, and the current one.
    """
    current = Line(say("page.current"), (), (), colour_of("current"), width=2.5)
    lines = [*figures.band_lines((), (), (), say), replace(current, width=1.5, dash=DASHED), current]
    sources = [
        Line(say("page.from_river"), (), (), colour_of("fresh"), width=1, bars="left"),
        Line(say("page.from_well"), (), (), colour_of("salty"), width=1, bars="right"),
    ]
    water = Axis(say("axes.water", unit=say("per_year", unit=say.unit("mm"))), factor=say.length(1, "mm"))
    charts = {
        "salinity": figures.salinity_chart(say("figures.salinity"), crop, lines, say),
        "yields": figures.yield_chart(say("figures.yields"), lines, say),
        "sources": Chart(say("figures.sources"), Axis(say("axes.year"), "year"), water, sources),
        "depth": figures.depth_chart(say("figures.depth"), crop, lines, say),
    }
    return {name: chart.data for name, chart in charts.items()}
