"""The steady state: the half cycle that ends as it began, with the two paths exchanged.

It is found by shooting, since a large choke would take thousands of cycles to settle.
"""

import math
from collections.abc import Callable

import numpy as np

from atcs.protocol.base import Impossible, InputError
from atcs.traction.rectifier.circuit import Circuit
from atcs.traction.rectifier.cycle import Cycle, mirrored, sampled
from atcs.traction.rectifier.valves import Conducting, State, Stretch, half_cycle

MOST_A = 1e9
_LEAST_A = 1e-9
_CLOSE = 1e-10
_ROOT_CLOSE = 1e-11
_MOST_TRIES = 150
_BRIEFEST_RAD = 1e-10


class _Unlimited(Impossible):
    pass


def steady_state(circuit: Circuit, *, back_emf_v: float | None = None, mean_a: float | None = None) -> Cycle:
    """Against a back EMF (default: none), or against the one that gives a mean current."""
    if back_emf_v is not None and mean_a is not None:
        raise InputError("back_emf_v and mean_a are both given; expected one of them")
    if mean_a is not None:
        if not 0 < mean_a < MOST_A:
            raise InputError(f"mean_a: got {mean_a}; expected a number above 0")
        return _carrying(circuit, mean_a)
    back_emf_v = back_emf_v or 0.0
    if not 0 <= back_emf_v < math.inf:
        raise InputError(f"back_emf_v: got {back_emf_v}; expected a number from 0")
    if back_emf_v < no_load_v(circuit) and (cycle := _against(circuit, back_emf_v)).mean_a > _LEAST_A:
        return cycle
    raise _no_current(circuit, back_emf_v)


def no_load_v(circuit: Circuit) -> float:
    """The back EMF at which the current stops."""
    return (circuit.ideal_v if circuit.choke_h == math.inf else circuit.peak_v) - circuit.path_drop_v


def _no_current(circuit: Circuit, back_emf_v: float) -> Impossible:
    gives = "a mean" if circuit.choke_h == math.inf else "a peak"
    return Impossible(
        f"no current flows: after the valves' drop the winding gives {gives} of {max(no_load_v(circuit), 0):,.1f} V, "
        f"against a back EMF of {back_emf_v:,.1f} V"
    )


def _against(circuit: Circuit, back_emf_v: float) -> Cycle:
    unlimited = _Unlimited(
        f"nothing limits the current against a back EMF of {back_emf_v:,.1f} V: "
        "the circuit needs some resistance or source reactance"
    )
    series_ohm = abs(circuit.source_ohm + circuit.path_ohm + circuit.load_resistance_ohm)
    if not (series_ohm or circuit.choke_h):
        raise unlimited

    def gain(start_a: float) -> float:
        stretches, end = _half_cycle_from(circuit, back_emf_v, start_a)
        if circuit.choke_h < math.inf:
            return end.dc_a - start_a
        return _cycle(stretches).mean_v - back_emf_v - circuit.load_resistance_ohm * start_a

    low_a = _LEAST_A if circuit.choke_h == math.inf else 0.0
    # The bracket is widened gently: from far above the short-circuit current, the paths may never change over.
    high_a = min(circuit.peak_v / (series_ohm or min(circuit.choke_ohm, 1)) / 2, MOST_A)
    while gain(high_a) > 0:
        low_a, high_a = high_a, 2 * high_a
        if high_a > MOST_A:
            raise unlimited
    return _cycle(_half_cycle_from(circuit, back_emf_v, _root(gain, low_a, high_a))[0])


def _carrying(circuit: Circuit, mean_a: float) -> Cycle:
    if no_load_v(circuit) <= 0:
        raise _no_current(circuit, 0)

    def excess(back_emf_v: float) -> float:
        try:
            found_a = _against(circuit, back_emf_v).mean_a
        except _Unlimited:
            return 1.0
        return (found_a - mean_a) / (found_a + mean_a)

    if excess(0) < -_CLOSE:
        raise Impossible(
            f"the rectifier cannot give {mean_a:,.6g} A: with the motors at a stand, and so no back EMF, "
            f"it gives {_against(circuit, 0).mean_a:,.6g} A"
        )
    if circuit.choke_h == math.inf:
        back_emf_v = _cycle(_half_cycle_from(circuit, 0, mean_a)[0]).mean_v - circuit.load_resistance_ohm * mean_a
        return _cycle(_half_cycle_from(circuit, max(back_emf_v, 0), mean_a)[0])
    if not (circuit.source_ohm or circuit.path_ohm or circuit.load_resistance_ohm):
        return _lossless(circuit, mean_a, excess)
    return _against(circuit, _root(excess, 0, no_load_v(circuit)))


def _lossless(circuit: Circuit, mean_a: float, excess: Callable[[float], float]) -> Cycle:
    """With a choke alone, one back EMF serves for every continuous current, and so cannot be searched for it."""
    if not circuit.choke_h:
        raise Impossible("nothing limits the current: the circuit needs a choke, resistance or source reactance")
    back_emf_v = circuit.ideal_v - circuit.path_drop_v
    if back_emf_v < 0:
        return _against(circuit, _root(excess, 0, no_load_v(circuit)))
    # The current at the supply's zero is then the mean.
    cycle = _cycle(_half_cycle_from(circuit, back_emf_v, mean_a)[0])
    return cycle if cycle.continuous else _against(circuit, _root(excess, back_emf_v, no_load_v(circuit)))


def _half_cycle_from(circuit: Circuit, back_emf_v: float, start_a: float) -> tuple[list[tuple[Stretch, float]], State]:
    """An overlap may be under way at the start. Its end wipes out how it began, so a few rounds find how far it is."""
    state = State(Conducting.SECOND if start_a else Conducting.NEITHER, start_a, -start_a)
    for _ in range(8):
        stretches, end = half_cycle(circuit, back_emf_v, state)
        if not start_a or end.conducting is not Conducting.BOTH or end.dc_a <= 0:
            break
        winding_a = -start_a * end.winding_a / end.dc_a
        if abs(winding_a - state.winding_a) <= _CLOSE * start_a:
            break
        state = State(Conducting.BOTH, start_a, winding_a)
    return stretches, end


def _cycle(stretches: list[tuple[Stretch, float]]) -> Cycle:
    parts, lasting_rad = [], dict.fromkeys(Conducting, 0.0)
    for stretch, end_rad in stretches:
        if end_rad - stretch.start_rad > _BRIEFEST_RAD:
            lasting_rad[stretch.start.conducting] += end_rad - stretch.start_rad
            angle, weights = sampled(stretch.start_rad, end_rad)
            parts.append(np.array([angle, weights, *stretch.at(angle)[:3]]))
    conduction_rad = math.pi - lasting_rad[Conducting.NEITHER]
    return mirrored(stretch.circuit, stretch.back_emf_v, lasting_rad[Conducting.BOTH], conduction_rad, np.hstack(parts))


def _root(falling: Callable[[float], float], low: float, high: float) -> float:
    """Where a falling function first reaches zero, by false position with the Illinois rule."""
    if (at_low := falling(low)) <= 0:
        return low
    at_high, last_side, widths = min(falling(high), 0), 0, [math.inf] * 3
    while high - low > 2 * (least := _ROOT_CLOSE * high) and len(widths) < _MOST_TRIES:
        share = at_low / (at_low - at_high) if high - low < widths[-3] / 2 else 0.5
        widths.append(high - low)
        guess = min(max(low + share * (high - low), low + least), high - least)
        if (value := falling(guess)) > 0:
            low, at_low, at_high, last_side = guess, value, at_high / (2 if last_side > 0 else 1), 1
        else:
            high, at_high, at_low, last_side = guess, value, at_low / (2 if last_side < 0 else 1), -1
    return low or high
