"""A rectifier's steady state beside the approximate method's, as figures, tables and charts."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import cast

import numpy as np

from atcs.protocol.base import Impossible
from atcs.reports.calculation import Calculation, Chart, Sheet
from atcs.traction.rectifier.approximate import approximate, approximate_a
from atcs.traction.rectifier.cycle import Cycle, Floats
from atcs.traction.rectifier.reading import Duty
from atcs.traction.rectifier.steady import no_load_v, steady_state

EXACT, APPROXIMATE = "Step by step", "Approximate"
_WAVES = {"dc_v": ("Direct voltage", "V"), "dc_a": ("Direct current", "A"), "line_a": ("Line current", "A")}
_FIGURES: dict[str, tuple[str, str, Callable[[Cycle], float]]] = {
    "mean_v": ("Mean voltage", "{:,.{places}f} V", lambda cycle: cycle.mean_v),
    "mean_a": ("Mean current", "{:,.{places}f} A", lambda cycle: cycle.mean_a),
    "back_emf_v": ("Back EMF", "{:,.{places}f} V", lambda cycle: cycle.back_emf_v),
    "ripple_pct": ("Current ripple", "{:.1f} %", lambda cycle: cycle.ripple_pct),
    "overlap_deg": ("Overlap", "{:.1f}°", lambda cycle: cycle.overlap_deg),
    "conduction_deg": ("", "", lambda cycle: cycle.conduction_deg),
    "least_a": ("", "", lambda cycle: float(cycle.dc_a.min())),
    "peak_a": ("", "", lambda cycle: float(cycle.dc_a.max())),
    "dc_rms_a": ("", "", lambda cycle: cycle.rms(cycle.dc_a)),
    "line_rms_a": ("Line current", "{:,.{places}f} A", lambda cycle: cycle.rms(cycle.line_a)),
    "line_thd_pct": ("Its distortion", "{:.1f} %", lambda cycle: cycle.line_thd_pct),
    "input_kw": ("", "", lambda cycle: cycle.input_w / 1000),
    "displacement_factor": ("", "", lambda cycle: cycle.displacement_factor),
    "power_factor": ("Power factor", "{:.3f}", lambda cycle: cycle.power_factor),
}
_REGULATION_POINTS = 24
_NOT_FLAT = "The current stops in each half cycle, so the approximate method, which takes it to be flat, does not hold."


def tidy(value: float, scale: float = 0) -> float:
    """To six figures, and zero if it is only what rounding has left of `scale`."""
    return float(f"{value:.6g}") + 0.0 if abs(value) > 1e-8 * scale else 0.0


def report(duty: Duty, orders: int) -> Calculation:
    circuit = duty.circuit
    exact = steady_state(circuit, back_emf_v=duty.back_emf_v, mean_a=duty.mean_a)
    rough = approximate(circuit, exact.mean_a)
    ours, theirs = ({key: tidy(of(cycle), 1) for key, (_, _, of) in _FIGURES.items()} for cycle in (exact, rough))
    expected_a = approximate_a(circuit, exact.back_emf_v)
    harmonics, rough_harmonics = _harmonics(exact, orders), _harmonics(rough, orders)
    summary = {"name": duty.name, "connection": circuit.connection, "continuous": exact.continuous, **ours}
    theirs_too = {"mean_a_at_same_emf": expected_a and tidy(expected_a), "harmonics": rough_harmonics}
    choke = "infinite" if circuit.choke_h == math.inf else f"{circuit.choke_h * 1000:g} mH" if circuit.choke_h else "no"
    conduction = "continuous conduction" if exact.continuous else f"conducting for {exact.conduction_deg:.1f}° in 180°"
    return Calculation(
        "rectifier",
        duty.name,
        f"{circuit.connection}, {circuit.winding_v:,g} V, {circuit.frequency_hz:g} Hz, {choke} choke, {conduction}",
        {**summary, "harmonics": harmonics, "approximate": theirs | theirs_too},
        [(name, _worded(key, ours[key])) for key, (name, _, _) in _FIGURES.items() if name],
        [_comparison(ours, theirs), _harmonics_sheet(harmonics, rough_harmonics), _waveforms(exact, rough)],
        [
            *(_wave_chart(wave, exact, rough) for wave in _WAVES),
            *(_bars(wave, harmonics[wave], rough_harmonics[wave]) for wave in _WAVES if any(harmonics[wave][1:])),
            _regulation(exact),
        ],
        notes=[] if exact.continuous else [_NOT_FLAT],
        sources=[duty.path],
    )


def beside(calculation: Calculation) -> str:
    """The approximate method's figures, as a line for the terminal."""
    theirs = cast(dict[str, float], calculation.summary["approximate"])
    # Its ripple takes no account of the valves, and means nothing once it would reverse the current.
    keys = ("mean_v", *["ripple_pct"] * bool(calculation.summary["continuous"]), "overlap_deg", "power_factor")
    said = (f"{_FIGURES[key][0].lower()} {_worded(key, theirs[key])}" for key in keys)
    return f"The approximate method, at that current: {', '.join(said)}"


def _worded(key: str, value: float) -> str:
    """Volts and amperes keep three figures, however small the circuit."""
    return _FIGURES[key][1].format(value, places=max(1, 2 - math.floor(math.log10(abs(value) or 10))))


def _harmonics(cycle: Cycle, orders: int) -> dict[str, list[float]]:
    waves: dict[str, Floats] = {name: getattr(cycle, name) for name in _WAVES}
    return {
        name: [tidy(cycle.harmonic(wave, order), cycle.rms(wave)) for order in range(orders + 1)]
        for name, wave in waves.items()
    }


def _comparison(ours: dict[str, float], theirs: dict[str, float]) -> Sheet:
    rows = [
        (key, value, theirs[key], round(100 * (theirs[key] / value - 1), 1) + 0.0 if value else None)
        for key, value in ours.items()
    ]
    header = ("figure", "step_by_step", "approximate", "error_pct")
    return Sheet("rectifier_figures.csv", header, rows, "The two methods", "At the same mean current.")


def _harmonics_sheet(ours: dict[str, list[float]], theirs: dict[str, list[float]]) -> Sheet:
    header = ("order", *(heading for wave in _WAVES for heading in (wave, f"approximate_{wave}")))
    columns = [each[wave] for wave in _WAVES for each in (ours, theirs)]
    rows = [(order, *cells) for order, cells in enumerate(zip(*columns, strict=True))]
    return Sheet("rectifier_harmonics.csv", header, rows, "Harmonics", "RMS values. Order 0 is the mean.")


def _waveforms(exact: Cycle, rough: Cycle) -> Sheet:
    """Evenly spaced, as a spreadsheet or a Fourier transform would have them."""
    angle_deg = np.arange(0, 360, 0.25)
    waves = [(exact, exact.supply_v), *((cycle, getattr(cycle, wave)) for cycle in (exact, rough) for wave in _WAVES)]
    columns = [np.interp(np.radians(angle_deg), cycle.angle_rad, wave) for cycle, wave in waves]
    times_s = np.round(angle_deg / 360 / exact.circuit.frequency_hz, 12)
    header = ("t_s", "angle_deg", "supply_v", *_WAVES, *(f"approximate_{wave}" for wave in _WAVES))
    rows = zip(times_s.tolist(), angle_deg.tolist(), *([tidy(v, 1) for v in each] for each in columns), strict=True)
    return Sheet("rectifier_waveforms.csv", header, list(rows))


def _wave_chart(wave: str, exact: Cycle, rough: Cycle) -> Chart:
    traces = [
        {
            "name": name,
            "x": np.degrees(cycle.angle_rad).round(3).tolist(),
            "y": [tidy(value, 1) for value in getattr(cycle, wave)],
            "line": {"dash": dash, "simplify": True},
        }
        for name, cycle, dash in ((EXACT, exact, "solid"), (APPROXIMATE, rough, "dash"))
    ]
    layout = {"xaxis": {"dtick": 45, "range": [0, 360]}, "yaxis": {"rangemode": "tozero"}}
    return Chart(_WAVES[wave][0], "Angle of the supply (°)", _WAVES[wave][1], traces, layout=layout, height_px=300)


def _bars(wave: str, ours: list[float], theirs: list[float]) -> Chart:
    first, of = (1, "fundamental") if wave == "line_a" else (0, "mean")
    orders = list(range(first + 2, len(ours), 2))
    traces = [
        {"type": "bar", "name": name, "x": orders, "y": [tidy(100 * each[n] / abs(each[first])) for n in orders]}
        for name, each in ((EXACT, ours), (APPROXIMATE, theirs))
        if each[first]
    ]
    layout = {"xaxis": {"tick0": first, "dtick": 2 * (1 + len(orders) // 30)}}
    title = f"Harmonics of the {_WAVES[wave][0].lower()}"
    return Chart(title, "Order", f"% of the {of}", traces, layout=layout, height_px=260)


def _regulation(exact: Cycle) -> Chart:
    circuit, cycles = exact.circuit, [exact]
    top_v = no_load_v(circuit)
    lowest_v = max(exact.back_emf_v - (circuit.ideal_v - exact.back_emf_v) / 2, 0)
    for back_emf_v in np.linspace(min(lowest_v, exact.back_emf_v), top_v, _REGULATION_POINTS, endpoint=False):
        with suppress(Impossible):
            cycles.append(steady_state(circuit, back_emf_v=float(back_emf_v)))
    amperes, volts = zip(*sorted([(0.0, top_v), *((tidy(c.mean_a), tidy(c.mean_v)) for c in cycles)]), strict=True)
    straight_v = [circuit.ideal_v - circuit.path_drop_v, approximate(circuit, amperes[-1]).mean_v]
    traces: list[dict[str, object]] = [
        {"name": EXACT, "x": amperes, "y": volts},
        {"name": APPROXIMATE, "x": [0, amperes[-1]], "y": straight_v, "line": {"dash": "dash"}},
        {"name": "This duty", "x": [exact.mean_a], "y": [exact.mean_v], "mode": "markers", "marker": {"size": 10}},
    ]
    return Chart("Regulation", "Mean current (A)", "Mean voltage (V)", traces, "As the motors' back EMF changes.")
