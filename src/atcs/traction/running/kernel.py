"""The equation of motion along a section. Numba's cache watches one file only, so all that it compiles is here.

The driver has three speeds. Under the *floor* he uses power, over the *ceiling* the electric brake, and on the
*envelope* every brake that it takes. Between floor and ceiling he coasts.
"""

from collections.abc import Callable
from math import inf, sqrt
from typing import Any, NamedTuple, TypeVar, cast

from numba import njit

STEP_M_S = 0.02
"""Between the rows of a table of forces."""
EFFORT, ELECTRIC, FRICTION, RESISTANCE, DRAWN, RETURNED = range(6)
"""Its columns: four forces, then the energy drawn for each joule of traction, and returned for each of braking."""
TIME, PULL, ELECTRIC_BRAKE, FRICTION_BRAKE, FULL_PULL = range(5)
"""What `drive` gives for each cell: seconds, and four amounts of work. The last is what full power would do."""
FLOOR, CEILING, SHUT_OFF = range(3)
"""The rows of his orders for each cell. The last is the place past which he uses no power."""
STALLED_M_S = 0.02
_POWER, _HOLD, _COAST, _BRAKE = range(4)
_LONGEST_STEP_S = 1.5
_SHORT_STEP_M, _SHORTEST_STEP_M = 1.0, 0.1
_PENALTY = 1e3
"""Energy that a stall lacks is priced at so many times its worth."""

_Function = TypeVar("_Function", bound=Callable[..., Any])


def _compiled(function: _Function) -> _Function:
    """Nothing here allocates, so it can do without the counting of references."""
    return cast(_Function, njit(cache=True, error_model="numpy", _nrt=False)(function))


class Physics(NamedTuple):
    """A train on a section."""

    forces: Any
    inertia_kg: float
    briskest_m_s2: float
    hardest_m_s2: float
    """The greatest deceleration that it may brake at."""
    marks_m: Any
    grades_n: Any
    """For each cell, with its curves."""


@_compiled
def _at(forces: Any, column: int, speed_m_s: float) -> float:
    rows = min(speed_m_s / STEP_M_S, forces.shape[0] - 1.001)
    row = int(rows)
    return float(forces[row, column] + (rows - row) * (forces[row + 1, column] - forces[row, column]))


@_compiled
def _step(
    it: Physics, cell: int, run_m: float, speed_m_s: float, floor_m_s: float, ceiling_m_s: float, top_m_s: float
) -> tuple[float, float, float]:
    """By the midpoint rule. Gives half the square of the next speed, the work done at the rail, and the mean speed."""
    floor, ceiling, top = floor_m_s**2 / 2, ceiling_m_s**2 / 2, top_m_s**2 / 2
    before, mean_m_s, per_n = speed_m_s**2 / 2, speed_m_s, run_m / it.inertia_kg
    after = coasting = before
    for _ in range(3):
        after = coasting = before - per_n * (_at(it.forces, RESISTANCE, mean_m_s) + it.grades_n[cell])
        if coasting < floor:
            pulled = min(coasting + per_n * _at(it.forces, EFFORT, mean_m_s), before + run_m * it.briskest_m_s2)
            after = max(min(floor, pulled), coasting)
        elif coasting > ceiling:
            braked = max(coasting - per_n * _at(it.forces, ELECTRIC, mean_m_s), before - run_m * it.hardest_m_s2)
            after = min(max(ceiling, braked), coasting)
        after = min(after, top)
        tried_m_s, mean_m_s = mean_m_s, (speed_m_s + sqrt(2 * max(after, 0.0))) / 2
        if abs(mean_m_s - tried_m_s) < 0.01:
            break
    return after, (after - coasting) * it.inertia_kg, mean_m_s


@_compiled
def work_back(it: Physics, speeds_m_s: Any, braking: bool) -> int:
    """Lowers each speed to the most from which all those ahead can be met, however many restrictions that looks past.

    Or, not `braking`, raises each to the least from which full power can meet them. Gives the cell in which even a
    standing train would run away, or -1.
    """
    for i in range(len(it.marks_m) - 2, -1, -1):
        run_m, after_m_s = it.marks_m[i + 1] - it.marks_m[i], speeds_m_s[i + 1]
        speed_m_s = after_m_s
        for _ in range(3):
            mean_m_s = (speed_m_s + after_m_s) / 2
            against_n = _at(it.forces, RESISTANCE, mean_m_s) + it.grades_n[i]
            if braking:
                against_n += _at(it.forces, ELECTRIC, mean_m_s) + _at(it.forces, FRICTION, mean_m_s)
                against_n = min(against_n, it.hardest_m_s2 * it.inertia_kg)
            else:
                against_n -= _at(it.forces, EFFORT, mean_m_s)
            speed_m_s = sqrt(max(after_m_s**2 + 2 * run_m * against_n / it.inertia_kg, 0.0))
        if braking and speed_m_s == 0.0:
            return i
        speeds_m_s[i] = min(speeds_m_s[i], speed_m_s) if braking else max(speeds_m_s[i], speed_m_s)
    return -1


@_compiled
def _cross(it: Physics, i: int, envelope_m_s: Any, orders: Any, speeds_m_s: Any, cells: Any) -> float:
    """Drives over one cell. Gives where it stalls, or inf."""
    at_m, end_m, shut_off_m, speed_m_s = it.marks_m[i], it.marks_m[i + 1], orders[SHUT_OFF, i], speeds_m_s[i]
    first, last = envelope_m_s[i] ** 2, envelope_m_s[i + 1] ** 2
    fall = (first - last) / (end_m - at_m)
    # Where braking begins the steps are short, or the last of the pull would cancel the first of the braking.
    begins = fall > 0.0 and envelope_m_s[i + 1] - 1.0 < speed_m_s < envelope_m_s[i] - 1e-6
    if fall > 0.0 and 0 < i < len(it.grades_n) - 1 and envelope_m_s[i - 1] == envelope_m_s[i]:
        begins, fall = True, max(fall, (last - envelope_m_s[i + 2] ** 2) / (it.marks_m[i + 2] - end_m))
    while at_m < end_m:
        # A slow train takes several steps to a cell, or it could overshoot its balancing speed into a stall.
        longest_m = min(speed_m_s * _LONGEST_STEP_S, _SHORT_STEP_M if begins else inf)
        steps = int((end_m - at_m) / max(longest_m, _SHORTEST_STEP_M)) + 1
        to_m = end_m if steps == 1 else at_m + (end_m - at_m) / steps
        to_m, floor_m_s = (min(to_m, shut_off_m), orders[FLOOR, i]) if at_m < shut_off_m else (to_m, 0.0)
        run_m, top_m_s = to_m - at_m, sqrt(max(min(last + fall * (end_m - to_m), max(first, last)), 0.0))
        after, work_j, mean_m_s = _step(it, i, run_m, speed_m_s, floor_m_s, orders[CEILING, i], top_m_s)
        after_m_s = sqrt(2 * max(after, 0.0))
        if after < 0.0 or mean_m_s == 0.0 or (after_m_s <= min(speed_m_s, STALLED_M_S) and top_m_s > STALLED_M_S):
            return float(at_m)
        electric_j = min(max(-work_j, 0.0), run_m * _at(it.forces, ELECTRIC, mean_m_s))
        cells[TIME, i] += run_m / mean_m_s
        cells[PULL, i] += max(work_j, 0.0)
        cells[ELECTRIC_BRAKE, i] += electric_j
        cells[FRICTION_BRAKE, i] += max(-work_j, 0.0) - electric_j
        cells[FULL_PULL, i] += run_m * _at(it.forces, EFFORT, mean_m_s)
        at_m, speed_m_s = to_m, after_m_s
    speeds_m_s[i + 1] = speed_m_s
    return inf


@_compiled
def drive(it: Physics, envelope_m_s: Any, orders: Any, speeds_m_s: Any, cells: Any) -> float:
    """Fills in `speeds_m_s` from its first, and `cells`. Gives where it stalls, or inf."""
    for i in range(len(it.grades_n)):
        stalled_m = _cross(it, i, envelope_m_s, orders, speeds_m_s, cells)
        if stalled_m < inf:
            return stalled_m
    return inf


@_compiled
def _bounds_m_s(mode: int, speed_m_s: float, least_m_s: float) -> tuple[float, float]:
    """The floor and the ceiling."""
    if mode == _HOLD:
        return max(speed_m_s, least_m_s), max(speed_m_s, least_m_s)
    return inf if mode == _POWER else least_m_s, least_m_s if mode == _BRAKE else inf


@_compiled
def _cost_ahead_j(costs_j: Any, energies: Any, last: int, k: int, energy: float) -> float:
    """Between tried speeds `k` and `k + 1`, by a parabola as bent as the straighter of the two that fit there.

    Straight lines would blur the costs a little at every cell, and a parabola of one choice would ring at a kink.
    """
    slope, bend = (costs_j[k + 1] - costs_j[k]) / (energies[k + 1] - energies[k]), 0.0
    if 0 < k < last - 1:
        below = slope - (costs_j[k] - costs_j[k - 1]) / (energies[k] - energies[k - 1])
        above = (costs_j[k + 2] - costs_j[k + 1]) / (energies[k + 2] - energies[k + 1]) - slope
        if below * above > 0.0:
            bend = (below if abs(below) < abs(above) else above) / (energies[k + 1] - energies[k - 1])
    return float(costs_j[k] + (energy - energies[k]) * (slope + bend * (energy - energies[k + 1])))


@_compiled
def choose(
    it: Physics, envelope_m_s: Any, tried_m_s: Any, prices_j: tuple[float, float], spare: Any, choices: Any
) -> None:
    """Finds the driving with the least energy, plus a price for each second and one for each change of mode.

    This is dynamic programming, backwards, over the evenly spaced speeds in `tried_m_s`, of which the last at each
    mark is the envelope's own. A byte of `choices` is for a cell and a speed, and has two bits for each mode that the
    train may come in: the mode to go on in. `spare` is nine rows of zeros, as long as `tried_m_s`.
    """
    least_m_s, step_m_s, (second_j, change_j) = tried_m_s[0], tried_m_s[1] - tried_m_s[0], prices_j
    ahead_j, here_j, energies = spare[:4], spare[4:8], spare[8]
    for i in range(len(it.grades_n) - 1, -1, -1):
        run_m, top_m_s = it.marks_m[i + 1] - it.marks_m[i], envelope_m_s[i + 1]
        first, last = _rank(envelope_m_s[i], tried_m_s), _rank(top_m_s, tried_m_s)
        for j in range(last + 1):
            energies[j] = (tried_m_s[j] if j < last else top_m_s) ** 2 / 2
        for j in range(first + 1):
            speed_m_s, best = tried_m_s[j] if j < first else envelope_m_s[i], 0
            for mode in range(4):
                floor_m_s, ceiling_m_s = _bounds_m_s(mode, speed_m_s, least_m_s)
                after, work_j, mean_m_s = _step(it, i, run_m, speed_m_s, floor_m_s, ceiling_m_s, top_m_s)
                cost_j = second_j * run_m / max(mean_m_s, STALLED_M_S)
                if work_j > 0.0:
                    cost_j += work_j * _at(it.forces, DRAWN, mean_m_s)
                else:
                    electric_j = min(-work_j, run_m * _at(it.forces, ELECTRIC, mean_m_s))
                    cost_j -= electric_j * _at(it.forces, RETURNED, mean_m_s)
                if last == 0 or after <= energies[0]:
                    cost_j += ahead_j[mode, 0] + _PENALTY * it.inertia_kg * max(energies[0] - after, 0.0)
                else:
                    k = min(int((2 * mean_m_s - speed_m_s - least_m_s) / step_m_s), last - 1)
                    cost_j += _cost_ahead_j(ahead_j[mode], energies, last, k, after)
                here_j[mode, j] = cost_j
                best = mode if cost_j < here_j[best, j] else best
            changed_j, choice = here_j[best, j] + change_j, 0
            for mode in range(4):
                choice |= (mode if here_j[mode, j] <= changed_j else best) << 2 * mode
                here_j[mode, j] = min(here_j[mode, j], changed_j)
            choices[i, j] = choice
        ahead_j, here_j = here_j, ahead_j


@_compiled
def _rank(speed_m_s: float, tried_m_s: Any) -> int:
    return max(int((speed_m_s - tried_m_s[0]) / (tried_m_s[1] - tried_m_s[0]) + 0.5), 0)


@_compiled
def follow(
    it: Physics, envelope_m_s: Any, tried_m_s: Any, choices: Any, orders: Any, speeds_m_s: Any, cells: Any
) -> float:
    """As `drive`, but by the choices, which it writes down in `orders` as it goes."""
    mode = _POWER
    for i in range(len(it.grades_n)):
        mode = choices[i, _rank(speeds_m_s[i], tried_m_s)] >> 2 * mode & 3
        orders[FLOOR, i], orders[CEILING, i] = _bounds_m_s(mode, speeds_m_s[i], tried_m_s[0])
        stalled_m = _cross(it, i, envelope_m_s, orders, speeds_m_s, cells)
        if stalled_m < inf:
            return stalled_m
    return inf
