"""Assembles the interactive page that `rootzone publish` and `rootzone explore` share: markup, words and colours."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from string import Template
from typing import Any

from rootzone.notes import Note
from rootzone.published.controls import salinity_mg_l
from rootzone.published.forms import answer_forms, chart_forms
from rootzone.report import assumptions, style
from rootzone.report.document import asset, markup, style_sheet
from rootzone.report.harvest import harvest_form
from rootzone.report.wording import LANGUAGES, UNITS, Wording, texts
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import Case
from rootzone.study.waters import Waters, water_quality
from rootzone.units import CM_PER_LENGTH_UNIT
from sdcore import Model, web_page

ASSETS = Path(__file__).with_name("assets")
SCRIPTS = ("wording.js", "series.js", "answer.js", "field-charts.js", "page.js")
# The sections of the catalogue that the scripts take their words from.
PAGE_WORDS = ("answer", "assumptions", "controls", "explorer", "page", "per_year", "topsoil")
LOCALES = {f"{language} {units}": Wording(language, units) for language in LANGUAGES for units in UNITS}
Models = dict[str, tuple[Model, dict[str, Any]]]


def field_page(
    scenario: Scenario,
    data: Mapping[str, Any],
    files: Iterable[Path],
    models: Models | None = None,
    additions: Mapping[str, str] | None = None,
) -> str:
    """Return the page's HTML. One without `models` has its runs made by a server.

    `data` must describe the `controls`. `files` are the scripts and style sheets that are added to the shared ones,
    and `additions` fill the blanks of body.html.
    """
    say, files = Wording.of(scenario), [*(ASSETS / name for name in (*SCRIPTS, "page.css")), *files]
    depth_units = {units: Wording(units=units).unit("mm") for units in UNITS}
    shared = {
        "title": scenario.title,
        "words": {each: {key: texts(each)[key] for key in PAGE_WORDS} for each in LANGUAGES},
        "forms": {each: answer_forms(Wording(each)) for each in LANGUAGES},
        "depthUnits": {units: (unit, CM_PER_LENGTH_UNIT[unit]) for units, unit in depth_units.items()},
        "pinColours": style.PIN_COLOURS,
    }

    def joined(suffix: str) -> str:
        return "".join(file.read_text("utf-8") for file in files if file.suffix == suffix)

    body = Template((ASSETS / "body.html").read_text("utf-8"))
    return web_page(
        scenario.title or say("page.title"),
        models or {},
        body=body.substitute(
            {"first_question": "", "more_controls": "", "more_sections": ""}, **additions or {}
        ),
        script=asset("charts.js") + joined(".js"),
        style=style_sheet() + joined(".css"),
        data={**shared, **data},
        language=say.language,
        served=not models,
    )


def run_texts(case: Case, notes: Sequence[Note], say: Wording) -> dict[str, Any]:
    """Return what the page says about a run besides its verdict, in one language and one system of units."""
    footnote, harvest = harvest_form(case, say)
    return {
        "title": case.scenario.title,
        "subtitle": assumptions.setting_in_words([case], say),
        "crop": say.title(case.crop),
        "blend": say.name(case.blend.name),
        "footnote": footnote,
        "harvest": harvest,
        "warnings": markup(say).warnings([say.note(note) for note in notes if note.urgent]),
        "charts": chart_forms(case.scenario.crops[case.crop], say),
        "quiet": [*(say.note(note) for note in notes if not note.urgent), say("page.causes")],
    }


def waters_note(scenario: Scenario, waters: Waters, say: Wording) -> Note:
    """Return the note that names the two waters, with the fresh one's salinity and the SAR of each."""
    return Note(
        "page_waters",
        fresh=say.name(waters.fresh),
        salty=say.name(waters.salty),
        tds=salinity_mg_l(scenario, waters.fresh),
        fresh_sar=water_quality(scenario, waters.fresh).sar,
        salty_sar=water_quality(scenario, waters.salty).sar,
    )
