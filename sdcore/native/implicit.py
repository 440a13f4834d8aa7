"""The implicit method: backward differences of order 1 and 2 with adaptive steps. Written in the native subset.

A step solves  y = base + h f(y)  by Newton's method. It is accepted only after a whole Newton update, and such
an update keeps every total that the flows conserve, so mass is conserved to round-off at any tolerance.
"""

import math

from sdcore.native.player import play
from sdcore.native.stepping import FAILED, FINISHED, PAUSED, STUCK, Run, begin, feed, save, seek
from sdcore.native.subset import plus

NEWTON_TOLERANCE = 0.1  # of the error allowed in a step
NEWTON_ITERATIONS = 30  # a front of saturation gains one cell in each
UNDAMPED_ITERATIONS = 4  # the first often overshoot a kink, and those that follow mend it
SMALLEST_DAMPING = 0.25
FIRST_CHANGE = 0.3  # the most, in allowed errors, that new forcing may move the stocks in its first step
NEGLIGIBLE = 1e-11  # of the error allowed in a step


def evaluate(run: Run) -> int:
    """Compute the net flows and their Jacobian from `stocks`. Returns whether a check failed."""
    play(run.memory, run.write_stocks)
    fault = run.dynamic(run.memory)
    play(run.memory, run.read_net_flows)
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


def move(run: Run, share: float, step: float) -> float:
    """Add this share of the Newton update to the stocks. Returns the new residual."""
    for state in range(run.state_count):
        run.stocks[state] += share * run.update[state]
    if evaluate(run):
        return math.inf
    return residual(run, step)


def barely_negative(run: Run) -> bool:
    """Whether a stock has dipped below zero by so little that it may be Newton's error."""
    count = 0
    for state in range(run.state_count):
        size = run.stocks[state] * run.weight[state]
        count += size < -NEGLIGIBLE and size > -1.0 and run.base[state] * run.weight[state] > -NEGLIGIBLE
    return count > 0


def newton(run: Run, step: float) -> int:
    """Solve from the stocks as they stand. Returns the number of iterations, or 0 where it fails."""
    memory = run.memory
    memory[run.shift_cell] = -1 / step
    error = residual(run, step)
    settled = 0
    for iteration in range(1, NEWTON_ITERATIONS + 1):
        play(memory, run.factorise)
        play(memory, run.solve)
        update = typical(run) / step
        if update == math.inf:
            return 0
        for state in range(run.state_count):
            run.update[state] = run.vector[state] * (-1 / step)
        before = error
        error = move(run, 1.0, step)
        # After so small an update only round-off is left.
        if error < NEWTON_TOLERANCE or (update < 1e-8 and error < math.inf):
            settled += 1
            if settled == 3 or not barely_negative(run):
                return iteration
        elif iteration > UNDAMPED_ITERATIONS or error == math.inf:
            damping = 1.0
            while not error < before and damping > SMALLEST_DAMPING:
                damping *= 0.5
                error = move(run, -damping, step)
            if error == math.inf:
                return 0
    return 0


def set_base(run: Run, step: float) -> float:
    """Choose the formula for a step and return its h: second order, unless that would carry a stock past zero."""
    if run.previous_step > 0:
        ratio = step / run.previous_step
        carry = ratio * ratio / (1 + 2 * ratio)
        crossings = 0
        for state in range(run.state_count):
            now = run.origin[state]
            base = now + carry * (now - run.earlier[state])
            run.base[state] = base
            crossings += now >= 0 and base * run.weight[state] < -NEGLIGIBLE
        if not crossings:
            return step * (1 + ratio) / (1 + 2 * ratio)
    for state in range(run.state_count):
        run.base[state] = run.origin[state]
    return step


def step_error(run: Run, step: float, h: float) -> float:
    """The local error, from the distance to an extrapolation. Solving damps what the step damps anyway."""
    memory = run.memory
    share = h / (h + step)
    previous = run.previous_step
    ratio = step / previous if h < step else 0.0
    for state in range(run.state_count):
        now = run.origin[state]
        curve = run.earlier[state] - now + previous * run.slope[state]
        predicted = now + step * run.slope[state] + ratio * ratio * curve
        run.vector[state] = share * (run.stocks[state] - predicted)
    play(memory, run.solve)
    return typical(run) / h


def weigh(run: Run) -> None:
    tolerance = run.tolerance
    for state in range(run.state_count):
        size = abs(run.origin[state])
        run.floor[state] = max(run.floor[state], 1e-3 * size)
        run.weight[state] = 1 / (tolerance * (size + run.floor[state]))


def restart(run: Run) -> None:
    """Evaluate under new forcing. A small jump in the rates bends the history to fit; a large one voids it."""
    memory = run.memory
    feed(run, run.time)
    run.failed |= run.timed(memory) | evaluate(run)
    previous = run.previous_step
    for state in range(run.state_count):
        jump = run.net_flows[state] - run.slope[state]
        run.vector[state] = jump
        run.origin[state] = run.stocks[state]
        run.slope[state] = run.net_flows[state]
        run.earlier[state] -= previous * jump
    weigh(run)
    longest = FIRST_CHANGE / typical(run)
    if longest < run.next_step:
        run.next_step = max(longest, 1e-6 * run.next_step)
        run.previous_step = 0.0


def try_step(run: Run, end: float) -> None:
    """One attempt to reach `end`. It leaves the model evaluated at the last accepted stocks."""
    memory = run.memory
    step = end - run.time
    h = set_base(run, step)
    iterations = 0
    fault = 0
    if run.always_timed:
        feed(run, end)
        fault = run.timed(memory) | evaluate(run)
    if not fault:
        iterations = newton(run, h)
    error = step_error(run, step, h) if iterations else math.inf
    change = 0.85 * math.exp(-math.log(error + 1e-10) / (3 if h < step else 2))
    if not error <= 1:
        run.next_step = step * (0.25 if iterations == 0 else max(change, 0.1))
        for state in range(run.state_count):
            run.stocks[state] = run.origin[state]
        evaluate(run)
        return
    for state in range(run.state_count):
        now = run.stocks[state]
        run.slope[state] = (now - run.base[state]) / h
        run.earlier[state] = run.origin[state]
        run.origin[state] = now
    weigh(run)
    growth = 1.0 if iterations > NEWTON_ITERATIONS // 2 else 2.2  # longer strides would make order 2 unstable
    run.next_step = min(step * change, growth * max(step, 0.5 * run.next_step))
    run.previous_step = step
    run.time = end
    run.step += 1


def advance(run: Run, attempts: int) -> int:
    """Make up to this many attempts at a step. Steps end on every change of forcing and every saved time."""
    if run.row == 0:
        begin(run)
        play(run.memory, run.read_stocks)
    for _ in range(attempts):
        if not run.failed and seek(run, run.time):
            restart(run)
        if not run.failed and run.time >= run.save_times[run.row] - 1e-9 * run.dt:
            save(run)
        if run.failed:
            return FAILED
        if run.row == run.rows:
            return FINISHED
        goal = min(run.save_times[run.row], run.forcing_times[run.forcing_row + 1])
        step = min(run.next_step, run.longest_step)
        if step < 4e-16 * abs(run.time) + 1e-100:
            return STUCK
        left = goal - run.time
        try_step(run, goal if left < 1.05 * step else run.time + min(step, 0.5 * left))
    return PAUSED
