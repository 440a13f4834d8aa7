"""Builds the report of `rootzone compare`: one self-contained page, and the workbook beside it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import pandas as pd

from rootzone.report import answers, assumptions, caveats, thesis
from rootzone.report.document import MOST_WARNINGS, Document, Part
from rootzone.report.figures import blend_charts
from rootzone.report.tables import blend_table
from rootzone.report.wording import Wording
from rootzone.study.results import Result, summary_table


def report_html(results: Sequence[Result]) -> str:
    """Return the whole page, in the scenario's language and units."""
    cases, crops = [result.case for result in results], answers.by_crop(results)
    scenario = cases[0].scenario
    say = Wording.of(scenario)
    notes = caveats.notes(results, say)
    tables = {say.title(crop): blend_table(each, say) for crop, each in crops.items()}
    reasons = answers.all_reasons(results, say)
    parts = [
        Part(say("table.heading"), say("table.key"), tables, is_folded=True, is_wide=True),
        Part(say("answer.why"), say("answer.why_text"), items=reasons, is_folded=True),
        *_chart_parts(crops, say),
        *thesis.parts(results, say),
        *assumptions.parts(assumptions.input_table(scenario, say), notes, say),
    ]
    warnings = [say.note(note) for note in notes if note.urgent]
    # The blends' warnings are repeated among the reasons, so they only fill what room is left.
    warnings += answers.blend_warnings(results, say)[: max(MOST_WARNINGS - len(warnings), 0)]
    return Document(
        say,
        scenario.title or say("title"),
        assumptions.setting_in_words(cases, say),
        [answers.crop_answer(each, say) for each in crops.values()],
        warnings,
        say("answer.trust"),
        parts,
    ).html()


def _chart_parts(crops: dict[str, list[Result]], say: Wording) -> Iterator[Part]:
    by_crop = [blend_charts(results, say) for results in crops.values()]
    for name in by_crop[0]:
        charts = [each[name] for each in by_crop]
        yield Part(say(f"figures.{name}"), say(f"figures.{name}_text"), charts=charts, is_folded=True)


def workbook_sheets(results: Sequence[Result]) -> dict[str, pd.DataFrame]:
    """Return the workbook's sheets. The sentences are in the reader's language.

    The tables are in English and in the model's units, so that formulas on them keep working.
    """
    names = [(result.case.crop, result.case.blend.name) for result in results]
    say = Wording.of(results[0].case.scenario)
    seasons = pd.concat([result.seasons for result in results], keys=names, names=["crop", "blend", None])
    monthly = {
        f"{crop}, {blend}": result.monthly_ece for (crop, blend), result in zip(names, results, strict=True)
    }
    sentences = [
        (crop, text)
        for crop, each in answers.by_crop(results).items()
        for text in [*answers.crop_answer(each, say).sentences, *answers.all_reasons(each, say)]
    ]
    return {
        "summary": summary_table(results),
        "answer": pd.DataFrame(sentences, columns=["crop", "sentence"]),
        "seasons": seasons.droplevel(2),
        "monthly_ece_ds_m": pd.DataFrame(monthly).rename_axis("month"),
        "inputs": assumptions.input_table(results[0].case.scenario, Wording()),
        "notes": pd.DataFrame({"note": [say.note(note) for note in caveats.notes(results, say)]}),
    }
