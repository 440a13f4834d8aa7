"""Builds the published page: a scenario's models, with the data and texts that they need, in one file."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from rootzone.engine.experiment import runnable
from rootzone.engine.simulation import TOLERANCE
from rootzone.forcing.outlook import period_weather
from rootzone.notes import Note
from rootzone.published.blending import blending_of, quality_grid
from rootzone.published.controls import (
    SHORTFALLS,
    SUPPLIES,
    Controls,
    can_reproduce,
    has_allotments,
    layers_of,
    opening_crop,
    with_layers,
)
from rootzone.published.frame import ASSETS, LOCALES, Models, field_page, run_texts, waters_note
from rootzone.published.supply import supply_model
from rootzone.published.verdict_model import counted_seasons, verdict_model
from rootzone.published.widgets import locale_widgets, menu, water_widgets
from rootzone.report import caveats
from rootzone.report.wording import Wording
from rootzone.scenario.schema import Scenario
from rootzone.study.cases import blends_of, build_case
from rootzone.study.results import SUMMARY_OUTPUTS, Result, raise_on_failure, run_cases
from rootzone.study.waters import Waters
from sdcore import InputError


def page_html(scenario: Scenario, waters: Waters, controls: Controls, crop: str | None = None) -> str:
    """Return the page. It opens on these controls, and on this crop or else the one most sensitive to salt."""
    builder = _PageBuilder(scenario, waters, controls)
    crops = {name: builder.add_crop(name) for name in scenario.crops}
    supplies = [each for each in SUPPLIES if each != "recorded" or has_allotments(scenario, waters)]
    layers = [name for name in builder.layerings if all(name in each["layerings"] for each in crops.values())]
    data = {
        "controls": [
            menu("crop", crop or opening_crop(scenario), crops, Wording.title),
            *water_widgets(controls, menu("supply", controls.supply, supplies)),
            menu("layers", layers[0], layers),
            *locale_widgets(scenario),
        ],
        "start": f"{period_weather(scenario).days.index[0]:%Y-%m-%d}",
        "crops": list(crops.items()),
        "quality": builder.quality,
        "blends": {locale: _blend_names(waters, controls, say) for locale, say in LOCALES.items()},
    }
    return field_page(scenario, data, [ASSETS / "field.js", ASSETS / "published.js"], builder.models)


def with_one_salt(scenario: Scenario) -> Scenario:
    """Return the scenario with one salt in place of each ion, which is too slow for a slider in a browser."""
    if scenario.model.chemistry != "ions":
        return scenario
    blends = tuple(blend.model_copy(update={"gypsum": ()}) for blend in scenario.blends)
    return scenario.with_values({"model.chemistry": "equilibrium", "blends": blends})


def limit_notes(scenario: Scenario, waters: Waters, say: Wording) -> list[Note]:
    """Return a note for each way in which the page is not the scenario's report."""
    notes = []
    if left_out := [blend.name for blend in blends_of(scenario) if not can_reproduce(blend, waters)]:
        names = say.listed([say("quoted", name=say.name(name)) for name in left_out])
        notes.append(Note("page_left_out", urgent=True, blends=names))
    if scenario.model.chemistry == "ions":
        notes.append(Note("page_no_ions", urgent=True))
    if scenario.irrigation.method == "trigger":
        notes.append(Note("page_fixed_schedule", urgent=True))
    return notes


def _blend_names(waters: Waters, controls: Controls, say: Wording) -> dict[str, str]:
    """Return the blend's name for each shortfall, and for an ample river with a blank for the salty water's share."""
    limited = {
        each: replace(controls, supply="fixed", shortfall=each).blend(waters).name for each in SHORTFALLS
    }
    ample = say.name(waters.blend(0).name).replace("0", "{share}", 1)
    return {"ample": ample} | {shortfall: say.name(name) for shortfall, name in limited.items()}


class _PageBuilder:
    """Gathers the models that the page runs for each crop, and returns the data that its script needs to run them."""

    def __init__(self, scenario: Scenario, waters: Waters, controls: Controls) -> None:
        self.scenario, self.waters, self.controls = scenario, waters, controls
        self.models: Models = {}
        self.quality = quality_grid(scenario, waters, controls)
        own = with_one_salt(scenario)
        names = ("thesis", "accurate") if layers_of(own) == "thesis" else ("accurate", "thesis")
        self.layerings = {names[0]: own, names[1]: with_layers(own, names[1])}

    def add_crop(self, crop: str) -> dict[str, Any]:
        """Add one crop's models for each choice of layers and for its verdict, and return the page's data."""
        # A trigger's days are found on the river. On salty water they would be too few for any other blend.
        is_steady = self.controls.supply == "ample" and self.scenario.irrigation.method != "trigger"
        share = self.controls.groundwater if is_steady else 0
        in_full = replace(self.controls, supply="ample", scale=100, groundwater=share)
        layerings: dict[str, Any] = {}
        for name, layered in self.layerings.items():
            # The scenario's own blends stay, since they have a say in its chemistry.
            baseline = in_full.applied(layered, self.waters).with_values({"blends": layered.blends})
            try:
                (result,) = raise_on_failure(
                    run_cases([build_case(baseline, crop, in_full.blend(self.waters))])
                )
            except InputError:
                if not layerings:
                    raise
                break  # the other layers cannot hold this field, so there is no switch
            layerings[name] = self._add_layering(result)
        verdict, keys = verdict_model(result, self.quality["parameters"])
        return {
            "verdict": self._add("verdict", verdict),
            "verdictKeys": keys,
            "seasons": counted_seasons(result),
            "layerings": layerings,
        }

    def _add(self, kind: str, model: Any, options: dict[str, Any] | None = None) -> str:
        name = f"{kind} {len(self.models)}"
        self.models[name] = model, options or {}
        return name

    def _add_layering(self, baseline: Result) -> dict[str, Any]:
        """Add the supply and soil models for one choice of layers, and return the page's data on them."""
        case = baseline.case
        assert case.experiment.forcing is not None
        blending = blending_of(case.scenario, case.crop, self.waters, self.controls)
        supply, supply_options = supply_model(case, self.waters, blending)
        soil, options = runnable(case.experiment, baseline.outcome.method, TOLERANCE)
        return {
            "supply": self._add("supply", supply, supply_options),
            "soil": self._add("soil", soil, options | {"save_every": 1, "outputs": SUMMARY_OUTPUTS}),
            "forcing": case.experiment.forcing.columns.intersection(supply.describe().index).tolist(),
            "blending": blending.grid,
            "texts": {
                locale: run_texts(case, self._notes(baseline, say), say) for locale, say in LOCALES.items()
            },
        }

    def _notes(self, baseline: Result, say: Wording) -> list[Note]:
        """Return the notes that hold wherever the controls stand."""
        case = baseline.case
        notes = [Note("page_thesis", urgent=True)] if layers_of(case.scenario) == "thesis" else []
        notes += [*limit_notes(self.scenario, self.waters, say), waters_note(self.scenario, self.waters, say)]
        notes += [
            *caveats.field_notes([case], say),
            Note("allotted"),
            Note(f"page_{baseline.outcome.method}"),
        ]
        if case.chemistry.chemistry == "equilibrium":
            notes += [Note("changing_blend"), Note("page_interpolated")]
        return [*notes, Note("page_sharing")]
