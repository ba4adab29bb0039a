"""Turns a law into a curve that is true between its points, with a point at each corner."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

from atcs.physics.locomotive import Curve
from atcs.traction.motor.machine import Point

_STRETCHES = 8
_BOW = 0.001
"""How far the middle of a stretch may be from the straight line, as a share of its value."""
_DEEPEST = 7
CLOSEST_M_S = 0.001
"""Points must still differ when their speeds are written out."""

Law = Callable[[float], Point | None]
"""It gives `None` where the curve has ended."""


@dataclass(frozen=True)
class Notch:
    name: str
    points: Sequence[Point]
    """In order of speed, and close enough to be joined by straight lines."""
    by_current: Sequence[Point]
    """At round currents."""

    def curve(self) -> Curve:
        fuels = tuple(point.fuel_l_s for point in self.points if point.fuel_l_s is not None)
        columns = ((p.speed_m_s, p.effort_n, p.motor_a, p.line_a, p.power_w) for p in self.points)
        speeds, efforts, motors, lines, powers = zip(*columns, strict=True)
        return Curve(self.name, speeds, efforts, motors, lines, powers, fuels or None)


def trace(law: Law, low: float, high: float) -> list[Point]:
    """From `low` until the law ends, or `high`. It is empty if there is no curve to speak of."""
    if low >= high or (first := law(low)) is None:
        return []
    points, reached, limit = [first], low, first.limit
    targets = [high - (high - low) * step / _STRETCHES for step in range(_STRETCHES)]
    # Bounded, since two limits that coincide could take turns for ever.
    for _ in range(8 * _STRETCHES):
        end = after = targets[-1]
        if (beyond := law(end)) is None or beyond.limit != limit:
            end, after = _corner(law, limit, reached, end)
            beyond = law(after)
        else:
            targets.pop()
        points += _stretch(law, reached, points[-1], end, law(end))
        if beyond is None or not targets:
            break
        reached, limit = after, beyond.limit
    return _spaced(points)


def _stretch(law: Law, low: float, first: Point, high: float, last: Point | None, depth: int = 0) -> list[Point]:
    if last is None:
        return []
    half = (low + high) / 2
    if depth == _DEEPEST or (middle := law(half)) is None or _is_between(first, middle, last):
        return [last]
    return _stretch(law, low, first, half, middle, depth + 1) + _stretch(law, half, middle, high, last, depth + 1)


def _is_between(first: Point, middle: Point, last: Point) -> bool:
    if last.speed_m_s - first.speed_m_s < 4 * CLOSEST_M_S:
        return True
    share = (middle.speed_m_s - first.speed_m_s) / (last.speed_m_s - first.speed_m_s)
    columns = zip(*((point.effort_n, point.motor_a, point.power_w) for point in (first, middle, last)), strict=True)
    return all(abs(a + (c - a) * share - b) <= _BOW * max(a, c) for a, b, c in columns)


def _spaced(points: Sequence[Point]) -> list[Point]:
    """Keeps both ends, where other curves take over."""
    kept = [points[0]]
    for point in points[1:]:
        if kept[-1].speed_m_s + CLOSEST_M_S <= point.speed_m_s <= points[-1].speed_m_s - CLOSEST_M_S:
            kept.append(point)
    return [*kept, points[-1]] if points[-1].speed_m_s >= points[0].speed_m_s + CLOSEST_M_S else []


def _corner(law: Law, limit: str, low: float, high: float) -> tuple[float, float]:
    """The last value under the limit that holds at `low`, and the first beyond it."""
    for _ in range(24):
        half = (low + high) / 2
        low, high = (half, high) if (point := law(half)) and point.limit == limit else (low, half)
    return low, high


def root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Where a function that is not positive at `low` and is at `high` passes zero, by the Illinois method."""
    old, at_old, new, at_new = low, rising(low), high, rising(high)
    close = 1e-13 * (at_new - at_old)
    for _ in range(100):
        if abs(at_new) <= close:
            break
        guess = new - at_new * (new - old) / (at_new - at_old)
        at_guess = rising(guess)
        old, at_old = (new, at_new) if (at_guess > 0) != (at_new > 0) else (old, at_old / 2)
        new, at_new = guess, at_guess
    return new


def round_values(low: float, high: float, most: float, count: int = 40) -> list[float]:
    """Those between `low` and `high`, at a step that gives no more than `count` up to `most`."""
    decade = 10.0 ** math.floor(math.log10(most / count))
    step = next(decade * digit for digit in (1, 2, 5, 10) if decade * digit * count >= most)
    return [step * n for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def gaps(curves: Iterable[Curve], from_m_s: float) -> list[tuple[float, float]]:
    """The speeds that no curve covers, between this one and the highest that any does."""
    found = []
    for low, high in sorted((curve.speeds_m_s[0], curve.speeds_m_s[-1]) for curve in curves):
        if low > from_m_s:
            found.append((from_m_s, low))
        from_m_s = max(from_m_s, high)
    return found
