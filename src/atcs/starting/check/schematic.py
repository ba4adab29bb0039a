"""The line drawn in text, to scale, in as many strips as its sidings need."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import accumulate, count, pairwise
from math import ceil, floor

import numpy as np
from rich.cells import cell_len

from atcs.scenario.model import MAIN, Scenario, Track
from atcs.starting.check.canvas import DOWN, LEVELS, UP, Row
from atcs.starting.check.concern import Place, merged, units_of
from atcs.starting.check.lanes import lanes_of
from atcs.starting.check.signals import ORIGINS, Mast, Origin
from atcs.starting.check.speeds import Speeds

_MARGIN = 8
_COLUMNS_A_PLACE = 7
_MOST_STRIPS = 16
_MOST_LANES = 6
"""On each side. Any further track is drawn over the last."""
_COLUMNS_A_POST = 7.5
_LONGEST_NAME = 16
_DEVICES = {
    "bridge": "B",
    "diamond": "D",
    "highway_crossing": "X",
    "slide_fence": "S",
    "high_water": "W",
    "hotbox_detector": "H",
}
_SIGNALS: dict[Origin, str] = {"added": ":", "listed": "!"}
"""Where both fall in one column, the later is drawn."""


def heights_m(scenario: Scenario) -> tuple[list[int], list[float]]:
    """The ends of the profile's rows, and the height of each above the first."""
    rises_m = ((row.to_m - row.from_m) * row.grade_pct / 100 for row in scenario.profile)
    return [scenario.from_m, *(row.to_m for row in scenario.profile)], list(accumulate(rises_m, initial=0.0))


def main_limits(scenario: Scenario) -> list[tuple[int, int, float]]:
    """From, to and the speed, for a freight train of no class, in whichever direction is the slower."""
    speeds = Speeds(scenario)
    least_m_s = np.minimum(*(speeds.limits_m_s(False, "", MAIN, up) for up in (True, False)))
    return [
        (*ends_m, speed_m_s) for ends_m, speed_m_s in zip(pairwise(speeds.marks_m), least_m_s.tolist(), strict=True)
    ]


class Schematic:
    def __init__(
        self, scenario: Scenario, width: int, marked: Mapping[int, Sequence[Place]], masts: list[Mast]
    ) -> None:
        """`marked` has the places of each warning, by its number."""
        self._scenario, self._units, self._marked = scenario, units_of(scenario), marked
        self._width = width - _MARGIN - 1
        places = len({track.from_m for track in scenario.tracks}) + len(scenario.crossovers) / 2
        strips = ceil(_COLUMNS_A_PLACE * (places + len(scenario.devices) / 2 + 1) / self._width)
        self._columns = min(strips, _MOST_STRIPS) * self._width
        self._column_m = (scenario.to_m - scenario.from_m) / (self._columns - 1)
        lanes = lanes_of(scenario, self._extent)
        self._lanes = {name: min(max(lane, -_MOST_LANES), _MOST_LANES) for name, lane in lanes.items()}
        self._posts_m = scenario.from_m + self._column_m * np.arange(self._columns)
        self._heights_m = np.interp(self._posts_m, *heights_m(scenario))
        self._grades = self._by_column(((r.from_m, r.to_m, r.grade_pct) for r in scenario.profile), _steepest)
        self._limits = self._by_column(main_limits(scenario), min)
        self._ticks = dict(self._posts())
        # With none listed, they are evenly spread, and a row of them would say nothing.
        self._masts = [mast for mast in masts if mast.origin in _SIGNALS and scenario.signals]

    def lines(self) -> list[str]:
        strips = (
            [f"{title:<{_MARGIN}}{row}".rstrip() for title, row in self._strip(first)]
            for first in range(0, self._columns, self._width)
        )
        return [line for strip in strips for line in (*strip, "")]

    def key(self) -> list[str]:
        """What the marks that it uses mean."""
        scenario, (east, west) = self._scenario, self._scenario.directions
        kinds = {track.kind for track in scenario.tracks}
        words = [f"{west} <> {east}", "══ main"]
        words += [f"{mark} {kind}" for kind, mark in (("siding", "──"), ("spur", "┄┄")) if kind in kinds]
        words += ["\\ / X crossover"] * bool(scenario.crossovers)
        words += [f"{_DEVICES[kind]} {kind.replace('_', ' ')}" for kind in sorted({d.kind for d in scenario.devices})]
        origins = {mast.origin for mast in self._masts}
        words += [
            f"{mark} signal {ORIGINS[origin]}" for origin, mark in reversed(_SIGNALS.items()) if origin in origins
        ]
        words += [f"{number}~ where warning {number} applies" for number, at in self._marked.items() if at][:1]
        words += ["= equation"] * (len(scenario.posts.series) > 1)
        if any(self._grades):
            span = self._units.length.written(float(np.ptp(heights_m(scenario)[1])))
            words += [f"{LEVELS[0]} to {LEVELS[-1]} is {span}", f"grades are the steepest, + climbing {east}"]
        return words

    def _column(self, at_m: float) -> int:
        return round((at_m - self._scenario.from_m) / self._column_m)

    def _extent(self, track: Track) -> tuple[int, int]:
        """At least two columns. An end that runs on into a yard is beyond the edge."""
        first = min(self._column(track.from_m), self._columns - 2)
        last = max(self._column(track.to_m), first + 1)
        return first - (track.from_m == self._scenario.from_m), last + (track.to_m == self._scenario.to_m)

    def _by_column(self, rows: Iterable[tuple[int, int, float]], worst: "_Worst") -> list[float]:
        """A row that is shorter than a column still counts in one."""
        columns: list[list[float]] = [[] for _ in range(self._columns)]
        for from_m, to_m, value in rows:
            first = self._column(from_m)
            for column in columns[first : max(self._column(to_m) + (to_m == self._scenario.to_m), first + 1)]:
                column.append(value)
        return list(map(worst, columns))

    def _posts(self) -> Iterator[tuple[int, str]]:
        """Round posts, and the equations."""
        posts = self._scenario.posts
        steps = (digit * 10.0**power for power in count(-2) for digit in (1, 2, 5))
        step = next(step for step in steps if step * posts.unit_m >= _COLUMNS_A_POST * self._column_m)
        yield 0, posts.number(self._scenario.from_m, 2)
        equations_m = [series.at_m[0] for series in posts.series[1:]]
        for column, at_m in enumerate(self._posts_m.tolist()[1:], 1):
            low_m, high_m = at_m - self._column_m / 2, at_m + self._column_m / 2
            if (after := bisect_right(equations_m, high_m)) > bisect_right(equations_m, low_m):
                yield column, f"={posts.number(equations_m[after - 1])}"
                continue
            low, high = sorted((posts.label(low_m), posts.label(high_m)))
            if floor(high.number / step) > floor(low.number / step):
                yield column, high._replace(number=floor(high.number / step) * step).written()

    def _strip(self, first: int) -> Iterator[tuple[str, Row]]:
        yield from self._tracks(first)
        yield from (("", row) for row in self._devices(first))
        if self._masts:
            yield "signals", self._signals(first)
        yield self._scenario.posts.word, self._scale(first)
        speed = self._units.speed
        yield speed.symbol, self._changes(self._limits, first, min, lambda value: f"{value / speed.size:.0f}")
        if any(self._grades):
            yield "grade %", self._changes(self._grades, first, _steepest, _signed)
            yield "height", self._relief(first)
        yield from (("warning", row) for row in self._warnings(first))

    def _tracks(self, first: int) -> Iterator[tuple[str, Row]]:
        """A lane is every other row, with crossovers between. Rows that are left bare are dropped."""
        top, bottom = 2 * max(self._lanes.values()) + 2, 2 * min(self._lanes.values()) - 2
        rows = {level: Row(self._width) for level in range(top, bottom - 1, -1)}
        rows[0].lay(-1, self._width, "main")
        here = [(t, a - first, b - first) for t in self._scenario.tracks for a, b in [self._extent(t)]]
        here = [(track, low, high) for track, low, high in here if high >= 0 and low < self._width]
        for track, low, high in here:
            rows[2 * self._lanes[track.name]].lay(low, high, track.kind)
            for column in (low, high):
                _link(rows, column, 2 * self._lanes[track.name], 2 * self._lanes[track.beside])
        self._crossovers(rows, first)
        for track, low, high in here:
            _name(rows, 2 * self._lanes[track.name], max(low, 0), min(high, self._width - 1), track)
        yield from ((MAIN * (level == 0), row) for level, row in rows.items() if str(row).strip(" │"))

    def _crossovers(self, rows: Mapping[int, Row], first: int) -> None:
        for crossover in self._scenario.crossovers:
            if 0 <= (column := self._column(crossover.at_m) - first) < self._width:
                one, other = (2 * self._lanes[name] for name in (crossover.from_track, crossover.to_track))
                mark = "\\" if one > other else "/"
                for level in range(min(one, other) + 1, max(one, other), 2):
                    rows[level].put(column, mark if rows[level].at(column) in f" │{mark}" else "X")

    def _devices(self, first: int) -> Iterator[Row]:
        marks, names = Row(self._width), Row(self._width)
        here = [(self._column(device.at_m) - first, device) for device in self._scenario.devices]
        for column, device in (each for each in here if 0 <= each[0] < self._width):
            any(marks.label(column + aside, _DEVICES[device.kind], gap=0) for aside in (0, 1, -1))
            name = _short(device.name)
            names.label(min(column, self._width - cell_len(name)), name)
        yield from (row for row in (marks, names) if str(row))

    def _signals(self, first: int) -> Row:
        row = Row(self._width)
        for origin, mark in _SIGNALS.items():
            for mast in (mast for mast in self._masts if mast.origin == origin):
                row.put(self._column(mast.at_m) - first, mark)
        return row

    def _scale(self, first: int) -> Row:
        row = Row(self._width)
        ticks = [(column - first, text) for column, text in self._ticks.items() if 0 <= column - first < self._width]
        for column, text in sorted(ticks, key=lambda tick: not tick[1].startswith("=")):
            mark = "" if text.startswith("=") else "|"
            row.label(column, mark + text) or row.label(column - len(text), text.lstrip("=") + (mark or "="))
        return row

    def _changes(self, values: list[float], first: int, worst: "_Worst", written: Callable[[float], str]) -> Row:
        """A figure holds until the next. It is the worst of those that it leaves no room for."""
        row, column, last, values = Row(self._width), 0, "", values[first : first + self._width]
        while column < len(values):
            if (text := written(values[column])) == last:
                column += 1
                continue
            for room in range(len(text) + 2, 10):
                if len(text := written(worst(values[column : column + room]))) + 2 <= room:
                    break
            if text != last:
                row.label(column, f"|{text}", gap=0) or row.label(self._width - len(text) - 1, f"|{text}")
            column, last = column + room, text
        return row

    def _relief(self, first: int) -> Row:
        row, low_m, span_m = Row(self._width), self._heights_m.min(), np.ptp(self._heights_m) or 1
        for column, height_m in enumerate(self._heights_m[first : first + self._width]):
            row.put(column, LEVELS[round((height_m - low_m) / span_m * (len(LEVELS) - 1))])
        return row

    def _warnings(self, first: int) -> list[Row]:
        """Warnings share a row, where they keep apart."""
        rows: list[tuple[Row, set[int]]] = []
        for number, places in self._marked.items():
            spans = ((self._column(from_m) - first, self._column(to_m) - first) for from_m, to_m in places)
            spans = ((max(low, 0), min(high, self._width - 1)) for low, high in spans)
            runs = merged((span for span in spans if span[0] <= span[1]), 2)
            columns = {column for low, high in runs for column in range(low - 1, high + 2)}
            if runs and not any(columns.isdisjoint(taken) for _, taken in rows):
                rows.append((Row(self._width), set()))
            for row, taken in [each for each in rows if columns.isdisjoint(each[1])][:1]:
                taken |= columns
                for low, high in runs:
                    mark = str(number).ljust(high + 1 - low, "~")
                    row.label(min(low, self._width - len(mark)), mark, gap=0)
        return [row for row, _ in rows]


_Worst = Callable[[Sequence[float]], float]


def _steepest(grades: Sequence[float]) -> float:
    return max(grades, key=abs)


def _signed(grade_pct: float) -> str:
    return f"{grade_pct:+.2f}".removesuffix("0") if round(grade_pct, 2) else "0"


def _link(rows: Mapping[int, Row], column: int, one: int, other: int) -> None:
    for level in range(min(one, other), max(one, other)):
        rows[level].join(column, UP)
        rows[level + 1].join(column, DOWN)


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 2]}.."


def _name(rows: Mapping[int, Row], level: int, low: int, high: int, track: Track) -> None:
    """Along the track if it is long enough, and otherwise just outside it, wherever there is room."""
    name, outward = _short(track.name), 1 if level > 0 else -1
    width = cell_len(name)
    if any(rows[level].label(column, f" {name} ", over="═─┄") for column in range(low + 1, high - width - 1)):
        return
    middle = (low + high + 1 - width) // 2
    columns = sorted(range(low - width + 1, high + 1), key=lambda column: abs(column - middle))
    for near in (columns[:3], columns):
        if any(rows[level + outward * out].label(column, name) for out in (1, 2) for column in near):
            return
