"""The harmonics of a measured waveform, as figures, tables and charts."""

import cmath
import math

import numpy as np

from atcs.outputs.tables import Cell
from atcs.protocol.base import Impossible
from atcs.reports.calculation import Calculation, Chart, Sheet
from atcs.tables.problems import printable
from atcs.traction.rectifier.harmonics import Spectrum, analyse
from atcs.traction.rectifier.recording import Recording
from atcs.traction.rectifier.report import tidy

_CYCLES_SHOWN = 3
_POINTS_SHOWN = 3000
_LARGE_REST = 0.3


def report(recording: Recording, frequency_hz: float | None, orders: int) -> Calculation:
    try:
        spectra = analyse(recording.t_s, recording.channels, frequency_hz, orders)
    except Impossible as error:
        cause = str(error).replace("give the frequency", "give --frequency-hz")
        raise Impossible(printable(f"{recording.path}: {cause}")) from None
    first = next(iter(spectra.values()))
    channels = {name: _figures(spectrum) for name, spectrum in spectra.items()}
    rows = [row for name, spectrum in spectra.items() for row in _harmonics(name, spectrum)]
    header = ("channel", "order", "frequency_hz", "rms", "pct", "phase_deg")
    hint = "Order 0 is the mean. pct is of the fundamental, or on the d.c. side of the mean."
    return Calculation(
        "rectifier_measured",
        printable(recording.path.name),
        f"{len(recording.t_s):,} samples, {first.cycles} whole cycle{'s' * (first.cycles > 1)}",
        {
            "frequency_hz": tidy(first.frequency_hz),
            "cycles": first.cycles,
            "channels": {
                name: {**channels[name], "harmonics": [tidy(each.harmonic(n), each.rms) for n in _orders(each)]}
                for name, each in spectra.items()
            },
        },
        [
            ("Frequency", f"{first.frequency_hz:.3f} Hz, {'given' if frequency_hz else 'found'}"),
            *((name, _headline(spectrum)) for name, spectrum in spectra.items()),
        ],
        [
            Sheet(
                "rectifier_channels.csv",
                ("channel", *_figures(first)),
                [(name, *figures.values()) for name, figures in channels.items()],
                "Channels",
            ),
            Sheet("rectifier_measured.csv", header, rows, "Harmonics", hint),
        ],
        [chart for name, spectrum in spectra.items() for chart in _charts(recording, name, spectrum)],
        notes=[
            *(f"Column '{name}' holds no numbers, and is left out." for name in recording.left_out),
            *_notes(spectra, orders, found=frequency_hz is None),
        ],
        sources=[recording.path],
    )


def _orders(spectrum: Spectrum) -> range:
    return range(len(spectrum.phasors) + 1)


def _pct(spectrum: Spectrum, value: float) -> float | None:
    base = abs(spectrum.harmonic(0 if spectrum.direct else 1))
    return tidy(100 * value / base, 100) if base > 1e-8 * spectrum.rms else None


def _figures(spectrum: Spectrum) -> dict[str, float | None]:
    return {
        "mean": tidy(spectrum.mean, spectrum.rms),
        "rms": tidy(spectrum.rms),
        "fundamental_rms": tidy(spectrum.harmonic(1), spectrum.rms),
        "thd_pct": spectrum.thd_pct and tidy(spectrum.thd_pct, 100),
        "ripple_rms_pct": _pct(spectrum, spectrum.alternating_rms) if spectrum.direct else None,
        "rest_rms": tidy(spectrum.rest, 10 * spectrum.rms),
    }


def _headline(spectrum: Spectrum) -> str:
    if spectrum.direct:
        return f"mean {spectrum.mean:,.5g}, RMS ripple {100 * spectrum.alternating_rms / abs(spectrum.mean):.1f} %"
    return f"RMS {spectrum.rms:,.5g}" + ("" if spectrum.thd_pct is None else f", distortion {spectrum.thd_pct:.1f} %")


def _harmonics(name: str, spectrum: Spectrum) -> list[tuple[Cell, ...]]:
    rows: list[tuple[Cell, ...]] = []
    for order in _orders(spectrum):
        rms = tidy(spectrum.harmonic(order), spectrum.rms)
        phase_deg = round(math.degrees(cmath.phase(spectrum.phasors[order - 1])), 1) if order and rms else None
        rows.append((name, order, tidy(order * spectrum.frequency_hz), rms, _pct(spectrum, rms), phase_deg))
    return rows


def _charts(recording: Recording, name: str, spectrum: Spectrum) -> list[Chart]:
    since_s = recording.t_s - recording.t_s.min()
    shown = np.flatnonzero(since_s <= _CYCLES_SHOWN / spectrum.frequency_hz)
    shown = shown[:: 1 + len(shown) // _POINTS_SHOWN]
    even_s = np.linspace(0, since_s[shown].max(), _POINTS_SHOWN // 2)
    dots = {"name": "Measured", "mode": "markers", "marker": {"size": 3}}
    waves = [
        {**dots, "x": (since_s[shown] * 1000).tolist(), "y": recording.channels[name][shown].tolist()},
        {"name": "Its harmonics, summed", "x": (even_s * 1000).tolist(), "y": list(map(tidy, spectrum.at(even_s)))},
    ]
    bars = [{"type": "bar", "x": list(_orders(spectrum)[1:]), "y": list(map(tidy, np.abs(spectrum.phasors)))}]
    return [
        Chart(name, "Time from the first sample (ms)", name, waves, height_px=300),
        Chart(f"Harmonics of {name}", "Order", "RMS", bars, height_px=240),
    ]


def _notes(spectra: dict[str, Spectrum], orders: int, found: bool) -> list[str]:
    first, notes = next(iter(spectra.values())), []
    if len(first.phasors) < orders:
        notes.append(f"The samples are too far apart for any order above {len(first.phasors)}.")
    if found and all(spectrum.direct for spectrum in spectra.values()):
        notes.append(
            "Every channel is on the d.c. side, where the ripple is at twice the supply's frequency. "
            "Give --frequency-hz to count the orders from the supply's."
        )
    return notes + [
        f"{name}: {100 * each.rest / each.alternating_rms:.0f} % of its alternating RMS is in none of these "
        "harmonics. It is noisy or unsteady, or has higher orders, or the frequency is wrong."
        for name, each in spectra.items()
        if each.rest > max(_LARGE_REST * each.alternating_rms, 1e-6 * each.rms)
    ]
