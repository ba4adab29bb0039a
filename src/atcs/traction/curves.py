"""Gilmour's two bricks: look-up in a family of curves, and the intersections of a curve with a family.

Everything is linear between the points given, and nothing is extrapolated.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

from atcs.protocol.base import Impossible, InputError

_ROUNDING = 1e-9


class Outside(Impossible):
    """A point lies beyond the curves that were given."""


@dataclass(frozen=True)
class Line:
    """One curve. Its `xs` rise, at any spacing."""

    xs: Sequence[float]
    ys: Sequence[float]

    def __post_init__(self) -> None:
        if len(self.xs) != len(self.ys) or len(self.xs) < 2 or not _rising(self.xs) or not _finite(self.ys):
            raise InputError(f"{self}: expected two or more finite points, with xs that rise")

    def crossings(self, other: "Line") -> list[tuple[float, float]]:
        """Each (x, y) at which the two meet, in order. A stretch that they share gives its points."""
        xs = _common(self, other)
        gaps = [_on(self, x) - _on(other, x) for x in xs]
        found = [x for x, gap in zip(xs, gaps, strict=True) if not gap]
        for (left, before), (right, after) in pairwise(zip(xs, gaps, strict=True)):
            if min(before, after) < 0 < max(before, after):
                found.append(left + (right - left) * before / (before - after))
        return [(x, _on(self, x)) for x in sorted(found)]


@dataclass(frozen=True)
class Family:
    """A curve of y against x for each of the `zs`, which rise. A single curve with no `zs` holds for any z."""

    lines: Sequence[Line]
    zs: Sequence[float] = ()
    name: str = "the family"
    x_label: str = "x = {}"
    z_label: str = "z = {}"
    """How a message gives a value."""

    def __post_init__(self) -> None:
        if len(self.lines) != (len(self.zs) or 1) or not _rising(self.zs):
            raise InputError(f"{self.name}: expected one curve and no zs, or a curve for each of some zs that rise")

    def at(self, x: float, z: float = 0.0) -> float:
        y = 0.0
        for index, weight in self._beside(z):
            line = self.lines[index]
            if not _within(line.xs, x):
                which = f" for {self.z_label.format(_written(self.zs[index]))}" if self.zs else ""
                raise _outside(self.x_label, x, f"{self.name}, whose curve{which} runs", line.xs)
            y += weight * _on(line, x)
        return y

    def line(self, z: float = 0.0) -> Line:
        """The curve for any z, as far as both of its neighbours go."""
        xs = _common(*(self.lines[index] for index, _ in self._beside(z)))
        if len(xs) < 2:
            raise Outside(f"{self.z_label.format(_written(z))} is between curves of {self.name} that do not overlap")
        return Line(xs, [self.at(x, z) for x in xs])

    def intersections(self, line: Line) -> list[tuple[float, float, float | None]]:
        """Each (x, y, z) at which a curve meets one of the family's."""
        zs: list[float | None] = [*self.zs] or [None]
        return [(x, y, z) for member, z in zip(self.lines, zs, strict=True) for x, y in member.crossings(line)]

    def _beside(self, z: float) -> Sequence[tuple[int, float]]:
        """The curves that count at z, and their weights."""
        if not self.zs:
            return ((0, 1.0),)
        if not _within(self.zs, z):
            raise _outside(self.z_label, z, f"{self.name}, whose curves run", self.zs)
        if len(self.zs) == 1:
            return ((0, 1.0),)
        index, share = _place(self.zs, z)
        if _ROUNDING < share < 1 - _ROUNDING:
            return (index, 1 - share), (index + 1, share)
        return ((index + round(share), 1.0),)


def read_off(curves: Family | float, x: float, z: float = 0.0) -> float:
    """Of a figure that may be given either as curves or as a constant."""
    return curves.at(x, z) if isinstance(curves, Family) else curves


@contextmanager
def looking_up(where: str) -> Iterator[None]:
    """Says what was being worked out when a point fell outside."""
    try:
        yield
    except Outside as outside:
        raise Outside(f"{where}: {outside}") from None


def _outside(label: str, value: float, what: str, given: Sequence[float]) -> Outside:
    span = f"from {_written(given[0])} to {_written(given[-1])}"
    return Outside(f"{label.format(_written(value))} is outside {what} {span}")


def _written(value: float) -> str:
    return f"{value:.6g}"


def _finite(values: Sequence[float]) -> bool:
    return all(math.isfinite(value) for value in values)


def _rising(values: Sequence[float]) -> bool:
    return _finite(values) and all(low < high for low, high in pairwise(values))


def _within(given: Sequence[float], value: float) -> bool:
    slack = _ROUNDING * (given[-1] - given[0])
    return given[0] - slack <= value <= given[-1] + slack


def _place(given: Sequence[float], value: float) -> tuple[int, float]:
    index = bisect_right(given, value, 1, len(given) - 1) - 1
    return index, (value - given[index]) / (given[index + 1] - given[index])


def _on(line: Line, x: float) -> float:
    index, share = _place(line.xs, x)
    return line.ys[index] * (1 - share) + line.ys[index + 1] * share


def _common(*lines: Line) -> list[float]:
    low, high = max(line.xs[0] for line in lines), min(line.xs[-1] for line in lines)
    return sorted({x for line in lines for x in line.xs if low <= x <= high})
