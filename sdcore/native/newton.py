"""Solves one implicit step,  y = base + h f(y),  by Newton's method. Written in the native subset.

A solution is accepted only after a whole Newton update. From any start, such an update restores every total that
the flows conserve, so mass is conserved to round-off at any tolerance.
"""

import math

from sdcore.compiler.cells import ZERO
from sdcore.native.player import play
from sdcore.native.stepping import Run
from sdcore.native.subset import plus

# These three are in errors allowed in a step.
TOLERANCE = 0.1
LARGEST_STIFF_RESIDUAL = 10.0  # at a kink the Jacobian misleads, so it may excuse no more than this
NEGLIGIBLE = 1e-11

MOST_ITERATIONS = 30  # a front of saturation gains one cell in each
UNDAMPED_ITERATIONS = 4  # the first often overshoot a kink, and those that follow mend it
SMALLEST_DAMPING = 0.25
DIVERGENCE = 5.0  # once an update is so many times the first, a shorter step is cheaper than going on
# These two are shares of a stock's usual range.
FREE_STRIDE = 0.002
JUST_PAST = 1e-8


def evaluate(run: Run) -> int:
    """Compute the net flows and their Jacobian from `stocks`. Returns whether a check failed."""
    play(run.memory, run.write_stocks)
    fault = run.dynamic(run.memory)
    play(run.memory, run.read_net_flows)
    run.evaluations += 1
    return fault


def typical(run: Run) -> float:
    """The size of the solver's vector, in errors allowed: the root mean square over stocks of each one's mean.

    An array's mean weighs a front by how much it misplaces, whatever the number of cells that it is drawn with.
    The largest entry would ask for shorter steps and more iterations each time the cells are split.
    """
    squares = 0.0
    for array in range(run.array_count):
        first = run.array_starts[array]
        end = run.array_starts[array + 1]
        total = 0.0
        for state in range(first, end):
            total = plus(total, abs(run.vector[state] * run.weight[state]))
        mean = total / (end - first)
        squares += mean * mean
    return math.sqrt(squares / max(run.array_count, 1)) if squares == squares else math.inf


def residual(run: Run, step: float) -> float:
    for state in range(run.state_count):
        run.vector[state] = run.stocks[state] - run.base[state] - step * run.net_flows[state]
    return typical(run)


def shorten(run: Run) -> int:
    """Cut back the updates that rush at an end of a stock's usual range. Returns how many were cut.

    The flows change so sharply there that slopes from afar say nothing of them. An update may go about half
    the way. One that crosses the high end stops just past it, since an overfull stock pushes back hard.
    """
    memory = run.memory
    count = 0
    for array in range(run.array_count):
        first = run.array_starts[array]
        size = run.array_starts[array + 1] - first
        lows = run.usual_cells[array]
        for place in range(size if lows != ZERO else 0):
            above_low = run.stocks[first + place] - memory[lows + place]
            below_high = memory[lows + size + place] - run.stocks[first + place]
            width = above_low + below_high
            rise = min(0.5 * below_high + FREE_STRIDE * width, below_high + JUST_PAST * width)
            fall = 0.5 * above_low + FREE_STRIDE * width
            counts = width * run.weight[first + place] > 1  # not an empty range, nor one within the error
            wanted = run.update[first + place]
            allowed = min(wanted, rise if counts and below_high > 0 else math.inf)
            allowed = max(allowed, -fall if counts and above_low > 0 else -math.inf)
            run.update[first + place] = allowed
            count += allowed != wanted
    return count


def move(run: Run, share: float) -> int:
    """Add this share of the update to the stocks. Returns whether a check failed there."""
    for state in range(run.state_count):
        run.stocks[state] += share * run.update[state]
    return evaluate(run)


def residual_after(run: Run, share: float, step: float) -> float:
    if move(run, share):
        return math.inf
    return residual(run, step)


def retreat(run: Run) -> None:
    """Go back to the last accepted stocks."""
    for state in range(run.state_count):
        run.stocks[state] = run.origin[state]
    evaluate(run)


def has_dipped(run: Run, state: int) -> bool:
    """Whether this stock has gone below zero in this step."""
    weight = run.weight[state]
    return run.stocks[state] * weight < -NEGLIGIBLE and run.base[state] * weight > -NEGLIGIBLE


def dipped(run: Run, deepest: float) -> bool:
    """Whether any has, by less than so many allowed errors."""
    count = 0
    for state in range(run.state_count):
        count += has_dipped(run, state) and run.stocks[state] * run.weight[state] > -deepest
    return count > 0


def restart_above_zero(run: Run, step: float) -> float:
    """Lift the stocks that have dipped to just above zero, where x / ABS(x) is defined. Returns the residual.

    A flow such as x / (k + x) has a false solution below zero. From here Newton's method finds the true one,
    and a stock that really turns negative goes back down.
    """
    for state in range(run.state_count):
        lift = NEGLIGIBLE / run.weight[state] - run.stocks[state]
        run.update[state] = lift if has_dipped(run, state) else 0.0
    return residual_after(run, 1.0, step)


def solve(run: Run, step: float, exact_flows: bool) -> int:
    """Solve from the stocks as they stand. Returns the number of iterations, or 0 where it fails.

    Thin cells make a large residual of a small error in the stocks, so a small next update will also do.
    But the residual is the error of the flows: with `exact_flows` it must be small itself.
    """
    memory = run.memory
    memory[run.shift_cell] = -1 / step
    error = residual(run, step)
    settled = 0
    near = False
    diverged = math.inf
    for iteration in range(1, MOST_ITERATIONS + 1):
        play(memory, run.factorise)
        play(memory, run.solve)
        update = typical(run) / step
        if near and update < TOLERANCE:
            return iteration - 1
        if iteration == 1:
            diverged = DIVERGENCE * max(update, 1.0)
        if update == math.inf or (iteration > 2 and update > diverged):
            return 0
        for state in range(run.state_count):
            run.update[state] = run.vector[state] * (-1 / step)
        whole = shorten(run) == 0
        before = error
        error = residual_after(run, 1.0, step)
        near = False
        # After so small an update only round-off is left.
        if error < TOLERANCE or (update < 1e-8 and error < math.inf):
            if whole:
                settled += 1
                # After the restart, a slight dip may still be an error that one more iteration mends.
                if settled == 3 or not dipped(run, math.inf if settled == 1 else 1.0):
                    return iteration
                if settled == 1:
                    error = restart_above_zero(run, step)
        elif whole and not exact_flows and error < min(LARGEST_STIFF_RESIDUAL, 0.5 * before):
            near = not dipped(run, math.inf)
        elif iteration > UNDAMPED_ITERATIONS or error == math.inf:
            damping = 1.0
            while not error < before and damping > SMALLEST_DAMPING:
                damping *= 0.5
                error = residual_after(run, -damping, step)
        if error == math.inf:
            return 0
    return 0
