"""A rectifier as ngspice sees it: each diode, winding and inductor, switched on from rest."""

import math
import shutil
import subprocess

import numpy as np

from tests.support.machine import need

POINTS = 4000
"""In each cycle."""
_LEAK_OHM = 1e5
"""Keeps a node from floating while the valves are off."""


def _series(name, start, end, ohm, reactance_ohm, frequency_hz):
    yield f"R{name} {start} {name}_mid {ohm or 1e-7}"
    if reactance_ohm:
        yield f"L{name} {name}_mid {end} {reactance_ohm / math.tau / frequency_hz}"
        # This stops a diode that turns off from ringing, and takes a ten-thousandth of the current.
        yield f"R{name}_damp {name}_mid {end} {1e4 * reactance_ohm}"
    else:
        yield f"V{name}_short {name}_mid {end} 0"


def _valve(circuit, name, anode, cathode):
    ohms = circuit.anode_resistance_ohm, circuit.anode_reactance_ohm
    yield from _series(name, anode, f"{name}_arc", *ohms, circuit.frequency_hz)
    yield f"V{name} {name}_arc {name}_junction {circuit.valve_drop_v}"
    yield f"D{name} {name}_junction {cathode} valve"
    yield f"R{name}_leak {name}_junction {cathode} {_LEAK_OHM}"


def _netlist(circuit, back_emf_v):
    hz = circuit.frequency_hz
    yield "rectifier"
    yield f"Vsupply supply 0 SIN(0 {math.sqrt(2) * circuit.winding_v} {hz})"
    yield "Vline supply line 0"
    yield from _series("source", "line", "primary", circuit.source_resistance_ohm, circuit.source_reactance_ohm, hz)
    if circuit.connection == "bridge":
        for name, anode, cathode in zip("abcd", ("primary", 0, "n", "n"), ("p", "p", "primary", 0), strict=True):
            yield from _valve(circuit, name, anode, cathode)
    else:
        yield "Vtap n 0 0"
        for name, sign in (("a", 1), ("b", -1)):
            yield f"E{name} {name}_end 0 primary 0 {sign}"
            yield f"F{name} primary 0 V{name} {sign}"
            yield from _valve(circuit, name, f"{name}_end", "p")
    yield from _series("load", "p", "motor", circuit.load_resistance_ohm, math.tau * hz * circuit.choke_h, hz)
    yield f"Vmotor motor n {back_emf_v}"
    yield ".model valve D(IS=1e-6 N=0.1 RS=1e-5)"
    yield ".options method=gear reltol=1e-4 abstol=1e-3 vntol=1e-3 chgtol=1e-6 itl4=200"


def last_cycles(circuit, back_emf_v, cycles, folder):
    """The waves by name, each as two rows: the last cycle but one, and the last."""
    ngspice = need(shutil.which("ngspice"), "ngspice")
    period_s = 1 / circuit.frequency_hz
    control = [
        ".control",
        f"tran {period_s / POINTS} {cycles * period_s} {(cycles - 2.1) * period_s} {period_s / 1000} uic",
        "set numdgt=12",
        "wrdata waves.txt v(p,n) i(Vmotor) i(Vline)",
        "quit",
        ".endc",
        ".end",
    ]
    (folder / "circuit.cir").write_text("\n".join([*_netlist(circuit, back_emf_v), *control, ""]))
    done = subprocess.run([ngspice, "-b", "-n", "circuit.cir"], cwd=folder, capture_output=True, text=True, timeout=300)
    assert (folder / "waves.txt").exists(), done.stdout + done.stderr
    t_s, *waves = np.loadtxt(folder / "waves.txt", usecols=(0, 1, 3, 5)).T
    assert t_s[-1] > (cycles - 1e-3) * period_s, done.stdout + done.stderr
    even_s = (cycles - 2 + np.arange(2 * POINTS).reshape(2, -1) / POINTS) * period_s
    dc_v, dc_a, winding_a = (np.interp(even_s, t_s, wave) for wave in waves)
    return {"dc_v": dc_v, "dc_a": dc_a, "line_a": winding_a * circuit.winding_v / (circuit.line_v or circuit.winding_v)}
