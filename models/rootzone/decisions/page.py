"""Builds the page that each decision writes, with the notes and input values that its cases rest on."""

from __future__ import annotations

from collections.abc import Sequence

import pandas as pd

from rootzone import catalog
from rootzone.decisions.members import one_method
from rootzone.forcing.mixing import concentration_mg_cm3
from rootzone.notes import Note
from rootzone.report import assumptions, caveats
from rootzone.report.document import Answer, Document, Part
from rootzone.report.wording import Wording
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import Case
from rootzone.study.waters import Waters


def decision_page(
    title: str,
    cases: Sequence[Case],
    answers: Sequence[Answer],
    parts: Sequence[Part],
    notes: Sequence[Note] = (),
    figures: pd.DataFrame | None = None,
    caution: str = "answer.trust",
) -> Document:
    """Return a decision's page. `cases` has one for each crop or field, and `notes` are the decision's own.

    `figures` replaces the table of the first case's input values. `caution` is the text key of the closing caveat.
    """
    scenario = cases[0].scenario
    say = Wording.of(scenario)
    notes = [*notes, *caveats.input_notes(cases, say)]
    figures = assumptions.input_table(scenario, say) if figures is None else figures
    return Document(
        say,
        title,
        " · ".join(filter(None, [scenario.title, assumptions.setting_in_words(cases, say)])),
        answers,
        [say.note(note) for note in notes if note.urgent],
        say(caution),
        [*parts, *assumptions.parts(figures, notes, say)],
    )


def water_in_words(name: str, say: Wording) -> str:
    """Return a water's name as it stands within a sentence."""
    return say.name(name).lower() if name in catalog.values("waters") else name


def waters_note(scenario: Scenario, waters: Waters) -> Note:
    """Return the note that says what the blends are made of, and how they were run."""
    say = Wording.of(scenario)
    fresh, salty = (
        say(
            "decision.water",
            name=water_in_words(name, say),
            mg_l=1000 * concentration_mg_cm3(scenario.waters[name], scenario),
        )
        for name in (waters.fresh, waters.salty)
    )
    return Note(
        "two_waters", fresh=fresh, salty=salty, method=say(f"decision.{one_method(scenario).model.method}")
    )
