"""The steady state against a circuit simulator that knows nothing of overlap or of the valves' states."""

import math
from dataclasses import replace

import numpy as np
import pytest

from atcs.traction.rectifier import Circuit, steady_state
from atcs.traction.rectifier.reading import read_duty
from tests.traction.spice import POINTS, last_cycles

BRIDGE, BI_PHASE = (read_duty(name).circuit for name in ("bridge", "bi-phase"))
CASES = {
    "bridge": (BRIDGE, 906.6, True),
    "bridge, discontinuous": (BRIDGE, 1250, False),
    "bridge, motors at a stand": (BRIDGE, 0, True),
    "bridge, no choke": (replace(BRIDGE, choke_h=0), 900, False),
    "bridge with reactance in its arms": (
        Circuit("bridge", 900, 16.7, 0.05, 0.01, 0.08, 0.02, 1, 0.012, 0.2),
        500,
        True,
    ),
    "bi-phase": (BI_PHASE, 725, True),
    "bi-phase, discontinuous": (BI_PHASE, 1000, False),
    "bi-phase, motors at a stand": (BI_PHASE, 0, True),
    "bi-phase, small choke at 60 Hz": (replace(BI_PHASE, choke_h=0.0005, frequency_hz=60), 750, False),
}


def figures(cycle):
    found = {"mean_v": cycle.mean_v, "mean_a": cycle.mean_a, "swing_a": np.ptp(cycle.dc_a)}
    found |= {"line_rms_a": cycle.rms(cycle.line_a), "power_factor": cycle.power_factor}
    for wave, orders in (("dc_v", (2, 4, 6)), ("dc_a", (2, 4, 6)), ("line_a", (1, 3, 5, 7))):
        found |= {(wave, order): cycle.harmonic(getattr(cycle, wave), order) for order in orders}
    return found


def simulated_figures(dc_v, dc_a, line_a):
    line_rms_a, supply = math.sqrt(np.mean(line_a**2)), math.sqrt(2) * np.sin(math.tau * np.arange(POINTS) / POINTS)
    found = {"mean_v": dc_v.mean(), "mean_a": dc_a.mean(), "swing_a": np.ptp(dc_a)}
    found |= {"line_rms_a": line_rms_a, "power_factor": np.mean(supply * line_a) / line_rms_a}
    for name, wave in (("dc_v", dc_v), ("dc_a", dc_a), ("line_a", line_a)):
        found |= {(name, order): math.sqrt(2) * abs(each) / POINTS for order, each in enumerate(np.fft.rfft(wave)[:8])}
    return found


@pytest.mark.parametrize(("circuit", "back_emf_v", "continuous"), CASES.values(), ids=CASES)
def test_agrees_with_ngspice(circuit, back_emf_v, continuous, tmp_path):
    waves = last_cycles(circuit, back_emf_v, 30 if continuous else 6, tmp_path)
    before_a, last_a = waves["dc_a"].mean(axis=1)
    assert last_a == pytest.approx(before_a, rel=1e-4), "ngspice has not settled"
    cycle = steady_state(circuit, back_emf_v=back_emf_v)
    assert cycle.continuous == continuous == (waves["dc_a"].min() > 1)

    ours, theirs = figures(cycle), simulated_figures(*(wave[1] for wave in waves.values()))
    apart_pct = {key: 100 * abs(value / theirs[key] - 1) for key, value in ours.items()}
    print(f"at most {max(apart_pct.values()):.2f} % apart, in {max(apart_pct, key=apart_pct.get)}")
    assert ours == pytest.approx({key: theirs[key] for key in ours}, rel=0.02)
    for name in ("dc_a", "line_a"):
        wave = np.interp(math.tau * np.arange(POINTS) / POINTS, cycle.angle_rad, getattr(cycle, name))
        assert np.abs(wave - waves[name][1]).max() < 0.02 * wave.max()
