"""One cycle of a rectifier's waveforms, and the figures that are read from them."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from atcs.traction.rectifier.circuit import Circuit

Floats = NDArray[np.float64]

STEP_RAD = math.radians(0.5)
# Lobatto's rule has a point at each end of a step, so that a waveform keeps its corners and jumps.
_POINTS = np.array([0, 0.5 - math.sqrt(5) / 10, 0.5 + math.sqrt(5) / 10, 1])
_WEIGHTS = np.array([1, 5, 5, 1]) / 12
_OPENING = 4.0 ** np.arange(-6, 0)
_FEWEST_STEPS = 8


def sampled(start_rad: float, end_rad: float) -> tuple[Floats, Floats]:
    """Angles across a stretch in which no valve switches, and the weights that integrate over it."""
    edges = np.linspace(start_rad, end_rad, max(_FEWEST_STEPS, math.ceil((end_rad - start_rad) / STEP_RAD)) + 1)
    # With little inductance, what a switching sets off is over in a fraction of a step.
    edges = np.concatenate([edges[:1], start_rad + (edges[1] - start_rad) * _OPENING, edges[1:]])
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * _POINTS).ravel(), (widths * _WEIGHTS).ravel()


@dataclass(frozen=True, eq=False)
class Cycle:
    """The angle runs from the rising zero of the supply's EMF. At a switching it is given twice."""

    circuit: Circuit
    back_emf_v: float
    overlap_deg: float
    """For which both paths conduct, in each half cycle."""
    conduction_deg: float
    """For which any current flows, in each half cycle."""
    angle_rad: Floats
    shares: Floats
    """Of the cycle, that each angle stands for."""
    dc_v: Floats
    """At the rectifier's terminals, before the choke."""
    dc_a: Floats
    line_a: Floats

    def mean(self, wave: Floats) -> float:
        return float(self.shares @ wave)

    def rms(self, wave: Floats) -> float:
        return math.sqrt(self.mean(wave**2))

    def phasor(self, wave: Floats, order: int) -> complex:
        """RMS, with its angle measured from a sine."""
        return complex(math.sqrt(2) * 1j * (self.shares * wave) @ np.exp(-1j * order * self.angle_rad))

    def harmonic(self, wave: Floats, order: int) -> float:
        """RMS. Order 0 is the mean."""
        return abs(self.phasor(wave, order)) if order else self.mean(wave)

    @property
    def supply_v(self) -> Floats:
        return self.circuit.peak_v * np.sin(self.angle_rad)

    @property
    def continuous(self) -> bool:
        return self.conduction_deg > 180 - 1e-6

    @property
    def mean_v(self) -> float:
        return self.mean(self.dc_v)

    @property
    def mean_a(self) -> float:
        return self.mean(self.dc_a)

    @property
    def ripple_pct(self) -> float:
        """Half the swing of the direct current, over its mean."""
        return 50 * float(np.ptp(self.dc_a)) / self.mean_a

    @property
    def input_w(self) -> float:
        return self.mean(self.supply_v * self.line_a) * self.circuit.turns_ratio

    @property
    def power_factor(self) -> float:
        """At the supply's EMF, behind the source impedance."""
        return self.displacement_factor * self.harmonic(self.line_a, 1) / self.rms(self.line_a)

    @property
    def displacement_factor(self) -> float:
        fundamental = self.phasor(self.line_a, 1)
        return fundamental.real / abs(fundamental)

    @property
    def line_thd_pct(self) -> float:
        """Every harmonic of the line current, over its fundamental."""
        return 100 * math.sqrt(max((self.rms(self.line_a) / self.harmonic(self.line_a, 1)) ** 2 - 1, 0))


def mirrored(circuit: Circuit, back_emf_v: float, overlap_rad: float, conduction_rad: float, half: Floats) -> Cycle:
    """`half` has a row each of angles, weights, d.c. volts, d.c. amperes and winding amperes, over half a cycle."""
    angle_rad, weights, dc_v, dc_a, winding_a = half
    return Cycle(
        circuit,
        back_emf_v,
        math.degrees(overlap_rad),
        math.degrees(conduction_rad),
        np.concatenate([angle_rad, angle_rad + math.pi]),
        np.tile(weights, 2) / math.tau,
        np.tile(dc_v, 2),
        np.tile(dc_a, 2),
        np.concatenate([winding_a, -winding_a]) / circuit.turns_ratio,
    )
