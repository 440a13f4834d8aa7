"""Collects the notes on a scenario's own equations."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Sequence

from rootzone.engine.experiment import built_in_names
from rootzone.notes import Note
from rootzone.report.wording import Wording
from rootzone.rounding import to_digits
from rootzone.sectors.options import OwnEquation, fold_name
from rootzone.study.cases import Case
from rootzone.study.results import Result

LEAST_IMBALANCE = 1e-3  # in cm of water and mg/cm² of salt; the built-in balances close to round-off


def equation_notes(case: Case, say: Wording) -> Iterator[Note]:
    """Name the own equations, give each in full, and warn of a new variable that has no effect."""
    equations = case.experiment.physics.equations
    if not equations:
        return
    built_in = built_in_names(case.experiment)
    yield Note(
        "own_equations", urgent=True, names=say.listed([say("quoted", name=each.name) for each in equations])
    )
    for each in equations:
        is_new = each.key not in built_in
        yield Note("own_new" if is_new else "own_replaced", name=each.name, equation=_in_full(each, say))
        if is_new and not _is_used(each, equations):
            near = difflib.get_close_matches(each.key, built_in, n=1, cutoff=0.8)
            key = "own_mistyped" if near else "own_unused"
            yield Note(key, urgent=True, name=each.name, near=built_in[near[0]] if near else "")


def imbalance_notes(results: Sequence[Result]) -> Iterator[Note]:
    """Warn of the worst imbalance of water, and of salt, that the own equations cause."""
    if not results[0].case.experiment.physics.equations:
        return
    for what, measure in (("water", "water_balance_error_cm"), ("salt", "salt_balance_error_mg_cm2")):
        worst = max((result.measures[measure] for result in results), key=abs)
        if abs(worst) > LEAST_IMBALANCE:
            yield Note(
                f"own_{what}_{'lost' if worst > 0 else 'made'}",
                urgent=True,
                amount=to_digits(abs(worst), 3),
            )


def _in_full(own: OwnEquation, say: Wording) -> str:
    """Return an equation as text, with its graph and the stocks that it flows between."""
    parts = [say("notes.own_start", value=own.equation) if own.kind == "stock" else own.equation]
    if own.x and own.y:
        points = " ".join(f"({x:g}, {y:g})" for x, y in zip(own.x, own.y, strict=False))
        parts.append(say("notes.own_graph", points=points))
    parts += [say(f"notes.own_{end}", stock=stock) for end in ("out_of", "into") if (stock := vars(own)[end])]
    return ", ".join(parts)


def _is_used(own: OwnEquation, equations: Sequence[OwnEquation]) -> bool:
    """Return whether the equation is a flow to or from a stock, or another of the scenario's equations names it."""
    others = (each for each in equations if each is not own)
    texts = (text for each in others for text in (each.equation, each.out_of, each.into) if text)
    return bool(own.out_of or own.into) or any(own.key in fold_name(text) for text in texts)
