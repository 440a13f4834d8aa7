"""A first guess for Newton's method that follows a front along an array. Written in the native subset.

Newton's method sees only the slopes where it stands, so it moves a sharp front by about one element in each
iteration, and a finer grid would need more of them. But a front shows as a pulse in the array's net flows.
Carrying that pulse on as it has been going, and widening or narrowing it alike, lands near the solution.
"""

import math

from sdcore.native.newton import move, retreat, shorten
from sdcore.native.stepping import Run
from sdcore.native.subset import Floats, plus

FEWEST_ELEMENTS = 8
LEAST_CHANGE = 0.15  # of an element in one step; less is linear enough for Newton's method alone
LEAST_TRAVEL = 0.25  # in elements
THINNEST_PULSE = 0.3  # in elements


def centre(flows: Floats, first: int, size: int) -> float:
    """Where the pulse is. Squares give its peak more say than its tails."""
    total = 1e-300
    moment = 0.0
    for place in range(size):
        square = flows[first + place] * flows[first + place]
        total = plus(total, square)
        moment = plus(moment, square * place)
    return moment / total


def width(flows: Floats, first: int, size: int, middle: float) -> float:
    total = 1e-300
    moment = 0.0
    for place in range(size):
        square = flows[first + place] * flows[first + place]
        total = plus(total, square)
        moment = plus(moment, square * (place - middle) * (place - middle))
    return math.sqrt(moment / total) + THINNEST_PULSE


def changes_much(run: Run, step: float) -> bool:
    """Whether some element is about to change by a good share of itself."""
    count = 0
    for state in range(run.state_count):
        count += abs(run.slope[state]) * run.weight[state] * step * run.tolerance > LEAST_CHANGE
    return count > 0


def carry_pulse(run: Run, first: int, size: int, ratio: float) -> bool:
    """Whether one array's pulse travels. If so, `update` gets it as it will be in `ratio` previous steps."""
    now = centre(run.slope, first, size)
    before = centre(run.earlier_slope, first, size)
    travel = ratio * (now - before)
    if not abs(travel) > LEAST_TRAVEL:
        return False
    spread = width(run.slope, first, size, now)
    squeeze = math.exp(ratio * math.log(width(run.earlier_slope, first, size, before) / spread))
    for place in range(size):
        source = now + (place - now - travel) * squeeze
        inside = min(max(source, 0.0), size - 1.0)
        left = min(int(inside), size - 2)
        flow = run.slope[first + left]
        flow += (inside - left) * (run.slope[first + left + 1] - flow)
        run.update[first + place] = flow * squeeze * max(0.0, 1 - abs(source - inside))
    return True


def follow_fronts(run: Run, step: float, h: float) -> bool:
    """Move the stocks to the guess, where some array has a front that travels. Returns whether one has."""
    if not changes_much(run, step):
        return False
    for state in range(run.state_count):
        run.update[state] = run.slope[state]
    found = False
    for array in range(run.array_count):
        first = run.array_starts[array]
        size = run.array_starts[array + 1] - first
        if size >= FEWEST_ELEMENTS:
            found = carry_pulse(run, first, size, step / run.previous_step) or found
    if not found:
        return False
    for state in range(run.state_count):
        run.update[state] = run.base[state] + h * run.update[state] - run.stocks[state]
    shorten(run)
    if move(run, 1.0):
        retreat(run)
        return False
    return True
