"""The circuit's equations in each state of its valves, and the steps through half a cycle.

While no valve switches, each loop is a resistance and a reactance driven by a sine and a constant. Its current at
every step is taken from that equation's exact solution, so no circuit is too stiff for the step.
"""

import cmath
import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from atcs.protocol.base import Impossible
from atcs.traction.rectifier.circuit import Circuit
from atcs.traction.rectifier.cycle import STEP_RAD, Floats

_STEPS = np.linspace(0, math.pi, round(math.pi / STEP_RAD) + 1)
_SUBSTEPS = np.linspace(0, 1, 129)[1:]
_REFINEMENTS = 5
"""Which place a switching to 3e-13 rad."""
_ROUNDING = 1e-13
_MOST_SWITCHINGS = 40


class Conducting(Enum):
    NEITHER = 0
    FIRST = 1
    SECOND = -1
    BOTH = 2


class State(NamedTuple):
    conducting: Conducting
    dc_a: float
    winding_a: float
    """The first path's current less the second's."""


class Waves(NamedTuple):
    dc_v: Floats
    dc_a: Floats
    winding_a: Floats
    margins: dict[Conducting, Floats]
    """The valves go over to one of these states when its margin falls below zero."""


def _loop(ohm: complex, peak_v: float, steady_v: float, start_rad: float, start_a: float, angle: Floats) -> Floats:
    """The current in X di/dθ + R i = peak sin θ + steady."""
    if ohm.imag == math.inf or not ohm:
        return np.full_like(angle, start_a)
    if not ohm.imag:
        return (peak_v * np.sin(angle) + steady_v) / ohm.real
    size_ohm, lag = cmath.polar(ohm)
    since, forced_a = angle - start_rad, peak_v / size_ohm
    # All is written as a change from the start, or rounding would swamp the ripple in a large choke.
    faded = -np.expm1(-since * (ohm.real / ohm.imag))
    swing_a = 2 * forced_a * np.cos(start_rad + since / 2 - lag) * np.sin(since / 2)
    drift_a = steady_v * (faded / ohm.real if ohm.real else since / ohm.imag)
    change_a: Floats = swing_a + drift_a + (forced_a * math.sin(start_rad - lag) - start_a) * faded
    return start_a + change_a


def _across(part_ohm: complex, loop_ohm: complex, driving_v: Floats | float, current_a: Floats) -> Floats:
    """The voltage across a part of a loop. Its reactances share what its resistances leave."""
    share = part_ohm.imag / loop_ohm.imag if loop_ohm.imag else 0.0
    return part_ohm.real * current_a + share * (driving_v - loop_ohm.real * current_a)


@dataclass(frozen=True)
class Stretch:
    """From one switching onwards."""

    circuit: Circuit
    back_emf_v: float
    start_rad: float
    start: State

    def at(self, angle: Floats) -> Waves:
        match self.start.conducting:
            case Conducting.NEITHER:
                return self._neither(angle)
            case Conducting.BOTH:
                return self._both(angle)
        return self._one(angle)

    @property
    def _opposing_v(self) -> float:
        return self.back_emf_v + self.circuit.path_drop_v

    @property
    def _load_ohm(self) -> complex:
        return complex(self.circuit.load_resistance_ohm, self.circuit.choke_ohm)

    def _neither(self, angle: Floats) -> Waves:
        supply_v, none = self.circuit.peak_v * np.sin(angle), np.zeros_like(angle)
        margins = {Conducting.FIRST: self._opposing_v - supply_v, Conducting.SECOND: self._opposing_v + supply_v}
        return Waves(none + self.back_emf_v, none, none, margins)

    def _one(self, angle: Floats) -> Waves:
        circuit, sign = self.circuit, self.start.conducting.value
        loop_ohm = circuit.source_ohm + circuit.path_ohm + self._load_ohm
        dc_a = _loop(loop_ohm, sign * circuit.peak_v, -self._opposing_v, self.start_rad, self.start.dc_a, angle)
        supply_v = sign * circuit.peak_v * np.sin(angle)
        winding_v = supply_v - _across(circuit.source_ohm, loop_ohm, supply_v - self._opposing_v, dc_a)
        path_v = _across(circuit.path_ohm, loop_ohm, supply_v - self._opposing_v, dc_a)
        # With no impedance to delay it, the current changes paths at once.
        relief = Conducting.BOTH if circuit.source_ohm or circuit.path_ohm else Conducting(-sign)
        margins = {Conducting.NEITHER: dc_a, relief: 2 * winding_v - path_v + _ROUNDING * circuit.peak_v}
        return Waves(winding_v - path_v - circuit.path_drop_v, dc_a, sign * dc_a, margins)

    def _both(self, angle: Floats) -> Waves:
        """The winding is shorted, and the choke drives the load's current on through the two paths side by side."""
        circuit, paths_ohm = self.circuit, self.circuit.path_ohm / 2
        loop_ohm = paths_ohm + self._load_ohm
        dc_a = _loop(loop_ohm, 0, -self._opposing_v, self.start_rad, self.start.dc_a, angle)
        shorted_ohm = circuit.source_ohm + paths_ohm
        winding_a = _loop(shorted_ohm, circuit.peak_v, 0, self.start_rad, self.start.winding_a, angle)
        dc_v = -circuit.path_drop_v - _across(paths_ohm, loop_ohm, -self._opposing_v, dc_a)
        most_a = dc_a + _ROUNDING * self.start.dc_a
        margins = {Conducting.FIRST: most_a - winding_a, Conducting.SECOND: most_a + winding_a}
        return Waves(dc_v, dc_a, winding_a, margins)

    def ending(self) -> tuple[float, State]:
        """The next switching and the state after it, or else the end of the half cycle."""
        angle, sound_rad = _STEPS[self.start_rad < _STEPS], self.start_rad
        for refinement in range(_REFINEMENTS + 1):
            waves = self.at(angle)
            crossed = np.minimum(*waves.margins.values()) < 0
            if not (refinement or crossed.any()):
                return math.pi, State(self.start.conducting, float(waves.dc_a[-1]), float(waves.winding_a[-1]))
            step = int(crossed.argmax()) if crossed.any() else len(angle) - 1
            sound_rad, end_rad = float(angle[step - 1]) if step else sound_rad, float(angle[step])
            angle = sound_rad + (end_rad - sound_rad) * _SUBSTEPS
        dc_a = float(waves.dc_a[step])
        if dc_a <= 0 and self.start.conducting is not Conducting.NEITHER:
            return end_rad, State(Conducting.NEITHER, 0, 0)
        after = min(waves.margins, key=lambda state: waves.margins[state][step])
        return end_rad, State(after, dc_a, dc_a * (self.start.conducting if after is Conducting.BOTH else after).value)


def half_cycle(circuit: Circuit, back_emf_v: float, state: State) -> tuple[list[tuple[Stretch, float]], State]:
    """Each stretch with the angle at which it ends, and the state that is left."""
    stretches: list[tuple[Stretch, float]] = []
    angle_rad = 0.0
    while angle_rad < math.pi:
        if len(stretches) == _MOST_SWITCHINGS:
            raise Impossible(
                f"the valves do not settle at {math.degrees(angle_rad):.1f}°; give the load some resistance"
            )
        stretch = Stretch(circuit, back_emf_v, angle_rad, state)
        angle_rad, state = stretch.ending()
        stretches.append((stretch, angle_rad))
    return stretches, state
