"""What the results say, in plain words, and what they rest on."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import pandas as pd

from rootzone.forcing.weather import irrigation_log
from rootzone.report.wording import CM_IN, Wording
from rootzone.results import CAUSES, Result
from rootzone.scenario import catalog
from rootzone.scenario.schema import Scenario

NOTABLE_LOSS = 0.02


def by_crop(results: Sequence[Result]) -> dict[str, list[Result]]:
    return {
        crop: [r for r in results if r.case.crop == crop]
        for crop in dict.fromkeys(r.case.crop for r in results)
    }


def main_causes(result: Result) -> list[str]:
    """The largest cause of a notable loss, and those at least half as large. Together they are most of it."""
    if 1 - result.summary["relative_yield"] < NOTABLE_LOSS:
        return []
    lost = {cause: result.summary[f"lost_to_{cause}"] for cause in CAUSES}
    ranked = sorted(CAUSES, key=lambda cause: -lost[cause])
    return [cause for cause in ranked if lost[cause] >= lost[ranked[0]] / 2]


def causes_in_words(causes: list[str], say: Wording) -> str:
    return say.listed([say(f"causes.{cause}") for cause in causes])


def answer(results: Sequence[Result], say: Wording) -> list[str]:
    """Sentences about one crop. Blends that a short allotment shapes are told apart from the steady ones."""
    case = results[0].case
    steady = [result for result in results if result.case.blend.allotted is None] or list(results)
    ranked = sorted(steady, key=lambda result: result.summary["relative_yield"])
    shown: dict[str, str] = {}
    for rank, result in (("worst", ranked[0]), ("best", ranked[-1])):
        shown |= {
            rank: f"{result.summary['relative_yield']:.0%}",
            f"{rank}_blend": say.name(result.case.blend.name),
        }
    kind = "one" if len(steady) == 1 else "alike" if shown["best"] == shown["worst"] else "range"
    sentences = [say(f"answer.{kind}", crop=say.title(case.crop), **shown)]
    if causes := main_causes(ranked[0]):
        worst_loss, best_loss = (1 - result.summary["relative_yield"] for result in (ranked[0], ranked[-1]))
        # A crop that salt holds back no longer dries the soil. Its loss then counts as salt's, yet the best
        # blend has it too.
        others = main_causes(ranked[-1])
        if others and others[0] != causes[0] and best_loss > worst_loss / 2:
            sentences.append(
                say("answer.cause_on_all", blend=shown["best_blend"], cause=causes_in_words(others, say))
            )
        else:
            sentences.append(
                say("answer.cause", blend=shown["worst_blend"], cause=causes_in_words(causes, say))
            )

    threshold = case.scenario.crops[case.crop].ece_threshold_ds_m
    below = [
        say("quoted", name=say.name(r.case.blend.name))
        for r in steady
        if r.summary["season_ece_ds_m"] <= threshold
    ]
    kind = "all_below" if len(below) == len(steady) else "some_below" if below else "none_below"
    highest = max(result.summary["season_ece_ds_m"] for result in steady)
    sentences.append(
        say(
            f"answer.{kind}",
            ece=f"{highest:.1f}",
            threshold=f"{threshold:g}",
            below=say.listed(below or [""]),
        )
    )
    for result in (each for each in results if each not in steady):
        worst = result.seasons.loc[result.seasons.relative_yield.idxmin()]
        figures = {"mean": f"{result.summary['relative_yield']:.0%}", "lowest": f"{worst.relative_yield:.0%}"}
        sentences.append(
            say("answer.shortage", blend=say.name(result.case.blend.name), year=int(worst.year), **figures)
        )
    return sentences


def input_figures(scenario: Scenario, say: Wording) -> pd.DataFrame:
    """Every figure that the run used, with its source and status. One that differs from the catalogue is the user's."""
    sections = [
        *(f"crops.{name}" for name in scenario.crops),
        *(f"waters.{name}" for name in scenario.used_waters()),
    ]
    by_calendar = irrigation_log(scenario) is None and scenario.irrigation.method != "trigger"
    rows = []
    for section in [*sections, "soil", "chemistry", "weather", "site"]:
        for key, value in vars(scenario.value_at(section)).items():
            if value is None or key not in say.keys or (key.startswith("irrigation_") and not by_calendar):
                continue
            figure = catalog.figure_for(scenario, f"{section}.{key}")
            rows.append(
                {
                    "of": say.title(section.partition(".")[2] or section),
                    "figure": say(f"keys.{key}"),
                    "value": _shown(key, value, say),
                    "range": _shown(key, figure.range, say, " – ") if figure and figure.range else "",
                    "source": figure.source if figure else say("assumptions.yours"),
                    "status": figure.status if figure else "",
                }
            )
    return pd.DataFrame(rows)


def _shown(key: str, value: Any, say: Wording, separator: str = ", ") -> str:
    unit = key.rpartition("_")[2]
    is_length = unit in CM_IN and "_ds_" not in key
    values = value if isinstance(value, tuple) else (value,)
    numbers = (say.length(each * CM_IN[unit], unit) if is_length else each for each in values)
    text = separator.join(each if isinstance(each, str) else f"{float(f'{each:.4g}'):g}" for each in numbers)
    return f"{text} {say.unit(unit)}" if is_length else text
