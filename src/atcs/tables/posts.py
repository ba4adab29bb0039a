"""Posts as labels: what a distance along the line is called, and where a label is."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import inf
from typing import Literal, NamedTuple

from atcs.tables.cells import Misfit
from atcs.tables.problems import either, quote
from atcs.units import KM_M, MILE_M

Unit = Literal["km", "mile"]
UNITS_M: dict[Unit, float] = {"km": KM_M, "mile": MILE_M}
_MOST_DECIMALS = 3

_LABEL = re.compile(
    r"(?:(?:mp|kp|km|mile)\.? ?)?([+-]?(?:\d{1,6}(?:\.\d{0,17})?|\.\d{1,17})) ?([a-z]{0,3})", re.A | re.I
)


class Label(NamedTuple):
    number: float
    suffix: str = ""

    def written(self, decimals: int = _MOST_DECIMALS, *, padded: bool = False) -> str:
        style = f".{decimals}f" if padded else ".12g"
        return f"{round(self.number, decimals) + 0.0:{style}}{self.suffix}"


class PostLabel:
    expected = "a post such as 101.2 or 101.2X"

    def parse(self, value: object) -> Label:
        if isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e6:
            return Label(float(value))
        if isinstance(value, str) and (match := _LABEL.fullmatch(value)):
            return Label(float(match[1]), match[2].upper())
        raise Misfit(f"{quote(value)} is not a post")


@dataclass(frozen=True)
class Series:
    """Posts that count steadily up or down, with one suffix and no equation among them."""

    suffix: str
    at_m: tuple[int, ...]
    """Two or more, rising."""
    numbers: tuple[float, ...]
    """The post at each of those."""

    @property
    def sign(self) -> int:
        return 1 if self.numbers[0] < self.numbers[-1] else -1

    def number_at(self, at_m: float, unit_m: float) -> float:
        """Beyond either end, posts are taken to go on at their true spacing."""
        if not self.at_m[0] <= at_m <= self.at_m[-1]:
            end = 0 if at_m < self.at_m[0] else -1
            return self.numbers[end] + self.sign * (at_m - self.at_m[end]) / unit_m
        return _between(self.at_m, self.numbers, bisect_right(self.at_m, at_m), at_m)

    def holds(self, number: float) -> bool:
        return self.sign * self.numbers[0] <= self.sign * number <= self.sign * self.numbers[-1]

    def distance_m(self, number: float, unit_m: float) -> int:
        sign = self.sign
        if not self.holds(number):
            end = 0 if sign * number < sign * self.numbers[0] else -1
            return round(self.at_m[end] + sign * (number - self.numbers[end]) * unit_m)
        after = bisect_right(self.numbers, sign * number, key=lambda each: sign * each)
        return round(_between(self.numbers, self.at_m, after, number))


def _between(xs: Sequence[float], ys: Sequence[float], after: int, x: float) -> float:
    high = min(after, len(xs) - 1)
    return ys[high - 1] + (ys[high] - ys[high - 1]) * (x - xs[high - 1]) / (xs[high] - xs[high - 1])


@dataclass(frozen=True)
class Posts:
    """With no series, a post is just the distance, in `unit`."""

    unit: Unit = "km"
    series: tuple[Series, ...] = ()
    """In order of distance. Each begins where the one before ends, which is an equation or a change of suffix."""

    @property
    def unit_m(self) -> float:
        return UNITS_M[self.unit]

    @property
    def word(self) -> str:
        """What goes before a post's number."""
        return {"km": "KP", "mile": "MP"}[self.unit] if self.series else self.unit

    def label(self, at_m: float) -> Label:
        """At an equation, the post ahead."""
        if not self.series:
            return Label(at_m / self.unit_m)
        series = self.series[self._index(at_m)]
        return Label(series.number_at(at_m, self.unit_m), series.suffix)

    def number(self, at_m: float, decimals: int = 1, *, padded: bool = False) -> str:
        """Such as `12.5` or `101.2X`. If `padded`, zeros at the end are kept, as in a column."""
        return self._written(self._index(at_m), at_m, decimals, padded)

    def name(self, at_m: float, decimals: int = 1, *, padded: bool = False) -> str:
        """Such as `km 12.5` or `MP 101.2X`."""
        return f"{self.word} {self.number(at_m, decimals, padded=padded)}"

    def span(self, from_m: float, to_m: float, decimals: int = 1, *, padded: bool = False) -> str:
        """Such as `12.5 to 14`. If it ends at an equation, it ends at the post on its own side, where there is one."""
        index = self._index(to_m)
        if index and from_m < to_m == self.series[index].at_m[0]:
            back = self.series[index - 1].numbers[-1]
            index -= round(back, _MOST_DECIMALS) == back
        return f"{self.number(from_m, decimals, padded=padded)} to {self._written(index, to_m, decimals, padded)}"

    def exactly(self, at_m: int) -> str | None:
        """The shortest post that is read back as this metre and no other. Where posts come twice, there is none."""
        label = self.label(at_m)
        rounded = (label._replace(number=round(label.number, decimals)) for decimals in range(6))
        return next((each.written(5) for each in rounded if self._places_m(each) == [at_m]), None)

    def length(self, length_m: float, decimals: int = 1, *, padded: bool = False) -> str:
        """A true length, such as `40 km` or `24.9 miles`."""
        number = Label(length_m / self.unit_m).written(decimals, padded=padded)
        return f"{number} {self.unit}" + "s" * (self.unit == "mile" and number != "1")

    def plain(self) -> dict[str, object]:
        """For `reports/page/posts.js`."""
        return asdict(self) | {"word": self.word, "unit_m": self.unit_m}

    def _index(self, at_m: float) -> int:
        return max(bisect_right(self.series, at_m, key=lambda each: each.at_m[0]) - 1, 0)

    def _written(self, index: int, at_m: float, decimals: int, padded: bool) -> str:
        """A post that was rounded past an equation would name another place, or none, so it gets more decimals."""
        if not self.series:
            return self.label(at_m).written(decimals, padded=padded)
        series = self.series[index]
        sign, number = series.sign, series.number_at(at_m, self.unit_m)
        first = sign * series.numbers[0] if index else -inf
        last = sign * series.numbers[-1] if index < len(self.series) - 1 else inf
        while True:
            near = round(number, decimals)
            inwards = sign * ((sign * near < first) - (sign * near > last))
            if not inwards or decimals >= _MOST_DECIMALS:
                return Label(near + inwards / 10**decimals, series.suffix).written(decimals, padded=padded)
            decimals += 1

    def distance_m(self, label: Label) -> int:
        """Raises `Misfit` if the line has no such post, or has it twice."""
        found = self._places_m(label)
        if len(found) > 1:
            places = " and ".join(f"{self.unit} {Label(at_m / self.unit_m).written()}" for at_m in found[:2])
            raise Misfit(f"post {label.written()} comes twice, at a distance of {places} (give one of them a suffix)")
        if not found:
            raise Misfit(f"there is no post {label.written()} ({self._instead(label)})")
        return found[0]

    def _places_m(self, label: Label) -> list[int]:
        if not self.series:
            return [] if label.suffix else [round(label.number * self.unit_m)]
        alike = [series for series in self.series if series.suffix == label.suffix]
        if within := {each.distance_m(label.number, self.unit_m) for each in alike if each.holds(label.number)}:
            return sorted(within)
        first, last = self.series[0], self.series[-1]
        before_m, beyond_m = (series.distance_m(label.number, self.unit_m) for series in (first, last))
        found = [before_m] if first.suffix == label.suffix and 0 <= before_m < first.at_m[0] else []
        return [*found, beyond_m] if last.suffix == label.suffix and beyond_m > last.at_m[-1] else found

    def _instead(self, label: Label) -> str:
        if not self.series:
            return "a suffix needs a posts table"
        if others := [each.suffix for each in self.series if each.holds(label.number)]:
            return f"did you mean '{Label(label.number, others[0]).written()}'?"
        ends = ([Label(each.numbers[end], each.suffix).written() for end in (0, -1)] for each in self.series)
        return f"a post may be from {either(map(' to '.join, ends), 5)}"
