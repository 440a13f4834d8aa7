"""Finds the best allocation by local search, in which a mixed-integer linear programme (MILP) chooses each step.

Every round runs each small move by itself, to learn its gain. A mixed-integer programme then picks the moves, and
the acres to plant, whose gains add up to most within the limits. Gains do not quite add, so it proposes steps of
several sizes, each of which is run, and the best is kept. A field's objective depends on its own floods alone, so the
runs are remembered field by field.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from rootzone.decisions.planning.farm import Allocation, Farm
from rootzone.decisions.planning.limits import Limits
from rootzone.decisions.planning.moves import Move, moves_from
from rootzone.decisions.planning.objective import revenues
from rootzone.decisions.planning.quiet import silenced_stdout

LEAST_GAIN = 3e-4  # as a share of a full yield's value: a round that gains less is the last at its step
MOVE_COST = 1e-4  # likewise: so that no move is made for a gain that is only the method's noise
DEPTH_STEPS = (0.5, 0.2)  # as shares of the range of a flood's depth
MOST_MOVES = (np.inf, 5, 3, 2, 1)  # on one field, in each of a round's proposals
MOST_ROUNDS, MOST_RETRIES = 12, 6
SHORT_SHARE = 0.75  # with less than this share of the usual irrigation, the search starts from several rules
STARTS_WHEN_SHORT = 3
# Returns the objective per acre of each field, given by its index, under an allocation's depths. NaN is a failure.
Evaluator = Callable[[Sequence[tuple[int, np.ndarray]]], Sequence[float]]


class Search:
    """A local search over allocations. `screen` scores single moves, and may be cheaper than `evaluate`."""

    def __init__(self, farm: Farm, screen: Evaluator, evaluate: Evaluator) -> None:
        self._farm = farm
        self._screen = _memoized(farm, screen)
        self._evaluate = self._screen if evaluate is screen else _memoized(farm, evaluate)
        self._least_gain = LEAST_GAIN * float(farm.area_shares @ revenues(farm))

    def best(self, limits: Limits, starts: Sequence[Allocation], must_plant: bool) -> Allocation:
        """Return the best that is found from `starts`, which keep to the limits. `must_plant` forbids all fallow."""
        farm = self._farm
        distinct = list({(each.mm.tobytes(), each.planted.tobytes()): each for each in starts}.values())
        starts = [each for each in distinct if each.planted.any() or not must_plant]
        ranked = [starts[rank] for rank in np.argsort(-self.objectives(starts), kind="stable")]
        usual_mm = [flood.most_mm * flood.is_usual for flood in farm.floods]
        shares = farm.area_shares[farm.field_of]
        # With little water there are several local optima, each with its own dry spells.
        count = STARTS_WHEN_SHORT if farm.mean_depth_mm(ranked[0]) < SHORT_SHARE * (shares @ usual_mm) else 1
        found = [self._local_search(each, limits, must_plant, DEPTH_STEPS[0]) for each in ranked[:count]]
        best = found[self.objectives(found).argmax()]
        for step in DEPTH_STEPS[1:] if count > 1 else ():
            best = self._local_search(best, limits, must_plant, step)
        return best

    def objectives(self, allocations: Sequence[Allocation]) -> np.ndarray:
        """Return each allocation's objective, as a mean over the farm's area, or minus infinity if a run fails."""
        planted = np.array([each.planted for each in allocations])
        by_field = np.zeros(planted.shape)
        by_field[planted > 0] = self._evaluate(
            [(field, allocations[row].mm) for row, field in np.argwhere(planted)]
        )
        return np.nan_to_num(by_field * planted @ self._farm.area_shares, nan=-np.inf)

    def _local_search(self, current: Allocation, limits: Limits, must_plant: bool, step: float) -> Allocation:
        """Take the best proposed step, round after round, until a round gains too little."""
        for _ in range(MOST_ROUNDS):
            programme = self._programme(current, limits, must_plant, step)
            proposals = [current, *programme.proposals()]
            if np.ptp(self.objectives(proposals).clip(self.objectives([current]))) < self._least_gain:
                proposals += programme.retries()
            gains = self.objectives(proposals) - self.objectives([current])
            current = proposals[gains.argmax()]
            if not gains.max() >= self._least_gain:
                break
        return current

    def _programme(self, current: Allocation, limits: Limits, must_plant: bool, step: float) -> _Programme:
        """Score every single move from the current allocation, and return the programme that chooses among them."""
        farm, moves = self._farm, moves_from(self._farm, current, step)
        unchanged = [(field, current.mm) for field in range(len(farm.plots))]
        objectives = np.array(
            self._screen([*unchanged, *((each.field, current.mm + each.change_mm) for each in moves)])
        )
        fields = [move.field for move in moves]
        gains = objectives[len(unchanged) :] - objectives[fields] - MOVE_COST * revenues(farm)[fields]
        valid = [move for move, gain in zip(moves, gains, strict=True) if np.isfinite(gain)]
        per_acre = np.nan_to_num(self._evaluate(unchanged))
        return _Programme(current, limits, must_plant, valid, gains[np.isfinite(gains)], per_acre)


def _memoized(farm: Farm, evaluate: Evaluator) -> Evaluator:
    """Return an evaluator that runs each field's floods only the first time that it is asked."""
    known: dict[tuple[int, bytes], float] = {}

    def memoized(points: Sequence[tuple[int, np.ndarray]]) -> list[float]:
        keys = [(field, mm[farm.field_of == field].tobytes()) for field, mm in points]
        if new := {key: point for key, point in zip(keys, points, strict=True) if key not in known}:
            known.update(zip(new, evaluate(list(new.values())), strict=True))
        return [known[key] for key in keys]

    return memoized


class _Programme:
    """The choice of moves and acres around one allocation.

    The unknowns are the share of each move that is made, and then the number of each field's parts that are planted.
    """

    def __init__(
        self,
        current: Allocation,
        limits: Limits,
        must_plant: bool,
        moves: list[Move],
        gains: np.ndarray,
        per_acre: np.ndarray,
    ) -> None:
        """Set up the integer program's costs and constraints, with a column for each move and each field's area."""
        farm = limits.farm
        self._current, self._limits, self._must_plant, self._per_acre = current, limits, must_plant, per_acre
        self._parts = np.array([plot.parts for plot in farm.plots])
        self._changes_mm = np.reshape([move.change_mm for move in moves], (len(moves), *current.mm.shape))
        self._is_integer = [not move.is_divisible for move in moves] + [True] * len(farm.plots)
        fields = np.array([move.field for move in moves], int)
        planted = current.planted[fields]
        objectives = np.append(
            farm.area_shares[fields] * planted * gains, farm.area_shares * per_acre / self._parts
        )
        self._costs = -objectives / (
            LEAST_GAIN * farm.area_shares @ revenues(farm) if revenues(farm).any() else 1
        )

        is_of_field = farm.field_of == np.arange(len(farm.plots))[:, None]
        by_moves = np.einsum("lfw,mfw->lm", limits.weights, self._changes_mm) * planted
        by_parts = (limits.weights * current.mm).sum(axis=2) @ is_of_field.T / self._parts
        self._water = np.hstack([by_moves, by_parts])
        no_parts = (0, 0), (0, len(farm.plots))
        self._floods = np.pad(self._changes_mm.any(axis=2).T, no_parts)
        self._fields = np.pad(fields == np.arange(len(farm.plots))[:, None], no_parts)

    def proposals(self) -> Iterator[Allocation]:
        """Yield the best step of each size, from the largest down."""
        made = np.inf
        for most in MOST_MOVES:
            if most < made or most == np.inf:
                if (chosen := self._solve(most)) is None:
                    return
                made = (self._fields @ chosen).max() - 1e-6
                yield from self._allocations(chosen)

    def retries(self) -> Iterator[Allocation]:
        """Yield further small steps, each without the largest move of those before it."""
        banned: list[int] = []
        count = len(self._changes_mm)
        for _ in range(MOST_RETRIES):
            chosen = self._solve(3, banned)
            if chosen is None or not (chosen[:count] > 1e-6).any():
                return
            banned.append(
                int(np.where(chosen[:count] > 1e-6, self._costs[:count] * chosen[:count], np.inf).argmin())
            )
            yield from self._allocations(chosen)

    def _solve(self, most_moves: float, banned: Sequence[int] = ()) -> np.ndarray | None:
        """Solve the MILP with at most this many moves on a field. Return the unknowns, or None if infeasible."""
        from scipy.optimize import milp

        count, farm = len(self._changes_mm), self._limits.farm
        lowest = np.append(np.zeros(count), self._parts * farm.must_be_whole)
        highest = np.append(~np.isin(np.arange(count), banned), self._parts)
        any_part = np.append(np.zeros(count), np.ones(len(farm.plots)))
        constraints: list[Any] = [
            (self._water, -np.inf, self._limits.most_mm),
            (self._floods, 0, 1),
            (self._fields, 0, most_moves),
            (any_part, self._must_plant, np.inf),
        ]
        # The gap is of the whole farm's objective, most of which no move can change.
        options = {"mip_rel_gap": LEAST_GAIN / 3, "node_limit": 200}
        with silenced_stdout():  # HiGHS sometimes prints a line of its own debugging, and no option stops it
            found = milp(
                self._costs,
                integrality=self._is_integer,
                bounds=(lowest, highest),
                constraints=constraints,
                options=options,
            )
        return None if found.x is None else np.where(self._is_integer, found.x.round(), found.x.clip(0))

    def _allocations(self, chosen: np.ndarray) -> Iterator[Allocation]:
        """Yield the allocation that these unknowns make, unless it cannot be brought within the limits."""
        count = len(self._changes_mm)
        mm = np.floor(self._current.mm + np.tensordot(chosen[:count], self._changes_mm, 1) + 1e-3)
        allocation = Allocation(mm, chosen[count:] / self._parts)
        if self._limits.allow(allocation):
            yield allocation
        elif count:
            # More acres and deeper floods at once take more than their sum, so choose the acres again.
            acres = _Programme(allocation, self._limits, self._must_plant, [], np.zeros(0), self._per_acre)
            yield from acres.proposals()
