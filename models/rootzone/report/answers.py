"""Words each verdict for the reader: the sentence that answers, its yield bar, and the warnings that go with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from rootzone.report.charts import Bar, Bars, Segment, starts_of
from rootzone.report.document import Answer
from rootzone.report.harvest import harvest_in_words
from rootzone.report.outlook import range_in_words
from rootzone.report.style import colour_of
from rootzone.report.wording import Wording
from rootzone.study.results import CAUSES, Result
from rootzone.study.verdict import LEAST_POINTS, LEVELS, SUITABLE, Verdict

SEGMENTS = ("harvested", *CAUSES)  # of a yield bar, from the left


def by_crop(results: Sequence[Result]) -> dict[str, list[Result]]:
    """Group results by their crop, in the order in which they came."""
    crops: dict[str, list[Result]] = {}
    for result in results:
        crops.setdefault(result.case.crop, []).append(result)
    return crops


@cache
def verdict_forms(say: Wording) -> dict[str, dict[str, str]]:
    """Return every sentence that a verdict can give, by its kind and its level or reason, with its blanks left open."""
    reasons, outcome = say.form("reasons"), say.form("answer.outcome")
    advice = {key: f"{reason} {say(f'actions.{key}')}" for key, reason in reasons.items()}
    return {
        "headline": {level: say.form(f"answer.{level}") for level in LEVELS},
        "outcome": {level: outcome.replace("{level}", say(f"levels.{level}")) for level in LEVELS},
        "reason": reasons,
        "advice": advice | {"none": say("actions.none")},
    }


def _sentence(verdict: Verdict, kind: str, key: str, say: Wording, **names: str) -> str:
    return say.fill(verdict_forms(say)[kind][key], **verdict.figures, **names)


def reason_in_words(verdict: Verdict, key: str, say: Wording) -> str:
    """Return the sentence for one of a verdict's reasons."""
    return _sentence(verdict, "reason", key, say)


def why_and_what_to_do(verdict: Verdict, say: Wording) -> str:
    """Return the chief concern about a water, if there is one, and the one thing to do."""
    return _sentence(verdict, "advice", verdict.concern or "none", say)


def headline(verdict: Verdict, crop: str, blend: str, say: Wording) -> str:
    """Return the sentence that gives one case's verdict and yield."""
    return _sentence(verdict, "headline", verdict.level, say, crop=say.title(crop), blend=say.name(blend))


def loss_in_words(verdict: Verdict, say: Wording) -> str:
    """Return a sentence on the causes of the lost yield, largest first, or nothing if the loss is slight."""
    points = {cause: int(lost) for cause, lost in verdict.points.items() if lost}
    if (total := sum(points.values())) < LEAST_POINTS:
        return ""
    causes = sorted(points, key=lambda cause: -points[cause])
    if len(causes) == 1:
        return say("answer.one_cause", total=total, cause=say(f"causes.{causes[0]}"))
    parts = [say("answer.part", points=points[cause], cause=say(f"causes.{cause}")) for cause in causes]
    return say("answer.causes", total=total, parts=say.listed(parts))


def bar_figures(verdict: Verdict) -> dict[str, Any]:
    """Return the start and the size of the harvest and then of each cause's loss, which together fill 100 points."""
    sizes = [verdict.figures["yield_percent"], *(verdict.points[cause] for cause in CAUSES)]
    figures: dict[str, Any] = {}
    for key, start, size in zip(SEGMENTS, starts_of(sizes), sizes, strict=True):
        figures |= {f"{key}_start": start, f"{key}_size": size}
    return figures


def yield_segments(figures: Mapping[str, Any], say: Wording) -> list[Segment]:
    """Return the segments of a yield bar that has these `bar_figures`."""
    sizes = {key: figures[f"{key}_size"] for key in SEGMENTS}
    return [
        Segment(say(f"bars.{key}"), colour_of(key), figures[f"{key}_start"], size, f"{size}%")
        for key, size in sizes.items()
    ]


def yield_bars(rows: Sequence[tuple[str, Verdict]], say: Wording, chosen: Verdict | None = None) -> Bars:
    """Return the picture of yield and its losses, with a bar for each label and verdict."""

    def bar(label: str, verdict: Verdict) -> Bar:
        segments = yield_segments({name: int(each) for name, each in bar_figures(verdict).items()}, say)
        outcome = _sentence(verdict, "outcome", verdict.level, say)
        return Bar(label, outcome, segments, verdict.level, is_chosen=verdict is chosen)

    return Bars(say("answer.picture"), [bar(*row) for row in rows])


def recommended(results: Sequence[Result]) -> Result:
    """Return the saltiest of one crop's suitable blends, which spares the most fresh water, or else the best."""
    if suitable := [result for result in results if result.verdict.level == SUITABLE]:
        return max(suitable, key=lambda result: (round(result.verdict.figures["ec"], 3), _yield(result)))
    return min(results, key=lambda result: (result.verdict.grade, -_yield(result)))


def crop_answer(results: Sequence[Result], say: Wording) -> Answer:
    """Return the answer for one crop's blends: which to use, and the picture of them all."""
    chosen = recommended(results)
    verdict, crop, blend = chosen.verdict, chosen.case.crop, chosen.case.blend.name
    if len(results) == 1:
        sentences = [headline(verdict, crop, blend, say), why_and_what_to_do(verdict, say)]
    else:
        count = sum(result.verdict.level == SUITABLE for result in results)
        kind = {0: f"best_is_{verdict.level}", 1: "only_suitable", len(results): "all_suitable"}
        names = {"crop": say.title(crop), "blend": say.name(blend)}
        sentences = [say(f"answer.{kind.get(count, 'saltiest_suitable')}", **names, **verdict.figures)]
        if verdict.concern:
            sentences.append(why_and_what_to_do(verdict, say))
    sentences[1:1] = range_in_words(chosen, say)
    bars = yield_bars([(say.name(each.case.blend.name), each.verdict) for each in results], say, verdict)
    return Answer(sentences, verdict.level, bars, harvest_in_words(chosen.case, _yield(chosen), say))


def blend_warnings(results: Sequence[Result], say: Wording) -> list[str]:
    """Return why the other blends are not recommended, gravest first.

    Blends of a crop that fail for the same reason are represented by the freshest of them, where the trouble begins.
    """
    first: dict[tuple[str, str], Result] = {}
    for crop, own in by_crop(results).items():
        chosen = recommended(own)
        for result in sorted(own, key=lambda result: result.verdict.figures["ec"]):
            if result.verdict.reasons and result.verdict.reasons[:1] != chosen.verdict.reasons[:1]:
                first.setdefault((crop, result.verdict.reasons[0]), result)
    return [
        f"{_case_in_words(result, say)} {why_and_what_to_do(result.verdict, say)}"
        for result in sorted(first.values(), key=lambda result: -result.verdict.grade)
    ]


def all_reasons(results: Sequence[Result], say: Wording) -> list[str]:
    """Return a paragraph for each case that is not suitable, with every reason against it."""
    return [
        " ".join(
            [_case_in_words(result, say), *(reason_in_words(result.verdict, key, say) for key in reasons)]
        )
        for result in results
        if (reasons := result.verdict.reasons)
    ]


def _case_in_words(result: Result, say: Wording) -> str:
    level = say(f"levels.{result.verdict.level}")
    return say(
        "answer.case", crop=say.title(result.case.crop), blend=say.name(result.case.blend.name), level=level
    )


def _yield(result: Result) -> float:
    return result.measures["relative_yield"]
