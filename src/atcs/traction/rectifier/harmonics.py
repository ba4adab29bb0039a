"""The harmonics of a sampled waveform, by least squares, which needs neither even samples nor whole cycles."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from atcs.protocol.base import Impossible, InputError
from atcs.traction.rectifier.cycle import Floats

HIGHEST_ORDER = 200
_FEWEST_SAMPLES = 8
_WORST_CONDITION = 100
_FEWEST_CYCLES_TO_FIND = 1.9
_MOST_TO_FIND_FROM = 20_000
_GOLDEN = (math.sqrt(5) - 1) / 2


@dataclass(frozen=True, eq=False)
class Spectrum:
    frequency_hz: float
    cycles: int
    """The whole ones that were analysed, from the first sample."""
    mean: float
    phasors: NDArray[np.complex128]
    """RMS, from order 1 up, with angles measured from a sine that rises at the first sample."""
    rest: float
    """The RMS of what they leave: noise, higher orders, and whatever does not repeat."""

    def harmonic(self, order: int) -> float:
        return float(abs(self.phasors[order - 1])) if order else self.mean

    @property
    def alternating_rms(self) -> float:
        return math.hypot(self.rest, *np.abs(self.phasors))

    @property
    def rms(self) -> float:
        return math.hypot(self.mean, self.alternating_rms)

    @property
    def direct(self) -> bool:
        """Whether it is on the d.c. side."""
        return abs(self.mean) > self.harmonic(1)

    @property
    def thd_pct(self) -> float | None:
        fundamental = self.harmonic(1)
        return None if self.direct or not fundamental else 100 * math.hypot(*np.abs(self.phasors[1:])) / fundamental

    def at(self, since_s: Floats) -> Floats:
        turn = np.exp(1j * math.tau * self.frequency_hz * since_s)
        wave: Floats = self.mean + math.sqrt(2) * np.polyval([*self.phasors[::-1], 0], turn).imag
        return wave


def analyse(
    t_s: ArrayLike, channels: Mapping[str, ArrayLike], frequency_hz: float | None = None, orders: int = 25
) -> dict[str, Spectrum]:
    """Fewer orders are given if the samples are too far apart for them. The frequency is found if not given."""
    since_s, values = _checked(t_s, channels, frequency_hz, orders)
    # Squares of very large or very small readings would leave the range of a float.
    scales = np.abs(values).max(axis=1)
    scales[scales == 0] = 1
    values = values / scales[:, None]
    frequency_hz = frequency_hz or _frequency_hz(since_s, values)
    step_s = since_s[-1] / (len(since_s) - 1)
    cycles = math.floor((since_s[-1] + 1.5 * step_s) * frequency_hz)
    if not cycles:
        raise Impossible(f"the samples span {since_s[-1]:.4g} s, which is less than one cycle at {frequency_hz:.6g} Hz")
    kept = since_s < cycles / frequency_hz - step_s / 4
    highest = min(orders, (int(kept.sum()) // cycles - 1) // 2)
    # Orders beyond those asked for are fitted too, or uneven samples would fold them onto the rest.
    fitted = min(max(2 * orders, 50), (int(kept.sum()) // cycles - 1) // 2)
    terms, rests = _fit(since_s[kept], values[:, kept], frequency_hz, fitted)
    if highest < 1 or terms.shape[1] < 2:
        raise Impossible(f"the samples are too far apart for {frequency_hz:.6g} Hz: each cycle needs three or more")
    phasors = 1j * math.sqrt(2) * terms[:, 1:] * scales[:, None]
    return {
        name: Spectrum(frequency_hz, cycles, float(mean), each[:highest], math.hypot(rest, *np.abs(each[highest:])))
        for name, mean, each, rest in zip(channels, terms[:, 0].real * scales, phasors, rests * scales, strict=True)
    }


def _checked(
    t_s: ArrayLike, channels: Mapping[str, ArrayLike], frequency_hz: float | None, orders: int
) -> tuple[Floats, Floats]:
    times_s, columns = np.asarray(t_s, float), [np.asarray(channel, float) for channel in channels.values()]
    if not columns or times_s.ndim != 1 or any(column.shape != times_s.shape for column in columns):
        raise InputError("channels: expected one or more, each with a value for every time")
    if not (np.isfinite(times_s).all() and np.isfinite(columns).all()):
        raise InputError("a time or a value is not a finite number")
    if not 1 <= orders <= HIGHEST_ORDER or not (frequency_hz is None or 0 < frequency_hz < math.inf):
        raise InputError(f"expected orders from 1 to {HIGHEST_ORDER}, and a frequency above 0")
    if len(np.unique(times_s)) < _FEWEST_SAMPLES:
        raise InputError(f"there are too few samples; expected {_FEWEST_SAMPLES} or more, at different times")
    order = np.argsort(times_s, kind="stable")
    return times_s[order] - times_s.min(), np.array(columns)[:, order]


def _fit(since_s: Floats, values: Floats, frequency_hz: float, orders: int) -> tuple[NDArray[np.complex128], Floats]:
    """Each channel's terms in exp(jnωt) from n = 0, for as many orders as the samples can tell apart, and its rest."""
    # A sample counts for the time around it, but does not stand in for a gap in the record.
    steps_s = np.minimum(np.diff(since_s), 0.02 / frequency_hz)
    weights = np.pad(steps_s, (1, 0), "edge") + np.pad(steps_s, (0, 1), "edge")
    weights /= weights.sum()
    turn, term = np.exp(-1j * math.tau * frequency_hz * since_s), weights.astype(complex)
    moments, sums = [], []
    for order in range(2 * orders + 1):
        moments.append(term.sum())
        if order <= orders:
            sums.append(values @ term.real + 1j * (values @ term.imag))
        term *= turn
    apart = np.arange(2 * orders + 1)[:, None] - np.arange(2 * orders + 1)
    normal = np.where(apart >= 0, np.array(moments)[abs(apart)], np.conj(moments)[abs(apart)])
    while orders and np.linalg.cond(normal) > _WORST_CONDITION:
        orders -= 1 + orders // 20
        normal = normal[: 2 * orders + 1, : 2 * orders + 1]
    known = np.concatenate([np.conj(sums[orders:0:-1]).reshape(orders, len(values)), sums[: orders + 1]])
    terms = np.linalg.solve(normal, known)
    left = values**2 @ weights - (terms.conj() * known).real.sum(axis=0)
    return terms[orders:].T, np.sqrt(np.maximum(left, 0))


def _frequency_hz(since_s: Floats, values: Floats) -> float:
    """The lowest strong line in any channel, moved to where that channel's harmonics fit best."""
    lines = [(line_hz, number) for number, each in enumerate(values) if (line_hz := _lowest_line_hz(since_s, each))]
    if not lines:
        raise Impossible("no frequency stands out in any channel; give the frequency")
    lowest_hz = min(lines)[0]
    found_hz, number = next(line for line in lines if line[0] < 1.2 * lowest_hz)
    if found_hz * since_s[-1] < _FEWEST_CYCLES_TO_FIND:
        raise Impossible("the frequency cannot be found from less than two cycles; give the frequency")
    per_cycle = len(since_s) / (found_hz * since_s[-1])
    stride = max(1, min(int(per_cycle / 200), len(since_s) // _MOST_TO_FIND_FROM))
    since_s, wave = since_s[::stride][:_MOST_TO_FIND_FROM], values[[number], ::stride][:, :_MOST_TO_FIND_FROM]
    for orders, reach in ((3, 0.3), (25, 0.03)):
        orders = max(1, min(orders, int(per_cycle / 2.5)))
        low, high = found_hz - reach / since_s[-1], found_hz + reach / since_s[-1]
        found_hz = _best_fitting_hz(since_s, wave, orders, low, high)
    return found_hz


def _best_fitting_hz(since_s: Floats, wave: Floats, orders: int, low: float, high: float) -> float:
    """By golden section."""
    inner = low + _GOLDEN * (high - low)
    least = _fit(since_s, wave, inner, orders)[1][0]
    for _ in range(24):
        other = low + high - inner
        rest = _fit(since_s, wave, other, orders)[1][0]
        if rest < least:
            inner, other, least = other, inner, rest
        low, high = (other, high) if other < inner else (low, other)
    return float(inner)


def _lowest_line_hz(since_s: Floats, wave: Floats) -> float | None:
    """Nothing, for a channel that is flat or only noise."""
    count = min(2 * len(since_s), 2**18)
    even = np.interp(np.linspace(0, since_s[-1], count), since_s, wave)
    window = np.hanning(count)
    even -= np.average(even, weights=window)
    length = 8 << count.bit_length()
    heights = np.abs(np.fft.rfft(even * window, length)) * 2 / window.sum()
    strongest = int(heights.argmax())
    if not strongest or even.std() < 1e-9 or heights[strongest] < 0.4 * even.std():
        return None
    peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] >= heights[2:])) + 1
    resolution = length / count
    for peak in peaks[(heights[peaks] > 0.2 * heights[strongest]) & (peaks <= strongest)]:
        multiple = round(strongest / peak)
        divides = multiple <= 7 and peak > 1.5 * resolution and abs(strongest / multiple - peak) < resolution / 4
        if peak == strongest or divides:
            return float(strongest / multiple * (count - 1) / (length * since_s[-1]))
    return None
