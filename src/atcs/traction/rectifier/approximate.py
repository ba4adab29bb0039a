"""The method used for multi-phase rectifiers, which takes the direct current to be flat."""

import math
from dataclasses import replace

import numpy as np

from atcs.protocol.base import InputError
from atcs.traction.rectifier.circuit import Circuit
from atcs.traction.rectifier.cycle import Cycle, mirrored, sampled

_RIPPLE_ORDERS = range(2, 51, 2)


def commutating_ohm(circuit: Circuit) -> float:
    """The line current swings through twice the direct current, and an anode's through only once."""
    return 2 * circuit.source_ohm.imag + circuit.path_ohm.imag


def drop_ohm(circuit: Circuit) -> float:
    """The mean volts that are lost for each ampere."""
    return commutating_ohm(circuit) / math.pi + (circuit.source_ohm + circuit.path_ohm).real


def approximate_a(circuit: Circuit, back_emf_v: float) -> float | None:
    """The current that the method expects against a back EMF, if anything limits it."""
    ohm = drop_ohm(circuit) + circuit.load_resistance_ohm
    return max(circuit.ideal_v - circuit.path_drop_v - back_emf_v, 0) / ohm if ohm else None


def approximate(circuit: Circuit, mean_a: float) -> Cycle:
    """The textbook's waveforms at a mean current."""
    if not 0 < mean_a < math.inf:
        raise InputError(f"mean_a: got {mean_a}; expected a number above 0")
    dip = min(commutating_ohm(circuit) * mean_a / circuit.peak_v, 2)
    overlap_rad = 2 * math.asin(math.sqrt(dip / 2))
    lost_v = circuit.path_drop_v + (circuit.source_ohm + circuit.path_ohm).real * mean_a
    angle, weights = sampled(overlap_rad, math.pi)
    flat_a = np.full_like(angle, mean_a)
    half = np.array([angle, weights, circuit.peak_v * np.sin(angle) - lost_v, flat_a, flat_a])
    if dip:
        angle, weights = sampled(0, overlap_rad)
        flat_a = np.full_like(angle, mean_a)
        winding_a = mean_a * (4 * np.sin(angle / 2) ** 2 / dip - 1)
        half = np.hstack([np.array([angle, weights, np.full_like(angle, -lost_v), flat_a, winding_a]), half])
    cycle = mirrored(circuit, 0, overlap_rad, math.pi, half)
    return _rippled(replace(cycle, back_emf_v=cycle.mean_v - circuit.load_resistance_ohm * mean_a))


def _rippled(cycle: Cycle) -> Cycle:
    """The ripple is put in afterwards, as each harmonic of the voltage over the load's impedance to it."""
    circuit, dc_a = cycle.circuit, cycle.dc_a
    if circuit.choke_h == math.inf or not (circuit.choke_h or circuit.load_resistance_ohm):
        return cycle
    for order in _RIPPLE_ORDERS:
        ripple_a = cycle.phasor(cycle.dc_v, order) / complex(circuit.load_resistance_ohm, order * circuit.choke_ohm)
        dc_a = dc_a + math.sqrt(2) * (ripple_a * np.exp(1j * order * cycle.angle_rad)).imag
    return replace(cycle, dc_a=dc_a)
