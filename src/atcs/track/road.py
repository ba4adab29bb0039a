"""The ground under one train's way: heights, curves and limits by distance along its route."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Final, NamedTuple

from atcs.protocol.plant import Segment, Span
from atcs.protocol.traffic import Consist, SlowOrder
from atcs.track.path import Path

YARD_M: Final = 20_000
"""A road is carried on, level and straight, for this far beyond each end."""


class Leg(NamedTuple):
    """A whole segment, entered at `start_m` along the route. The planner's legs are another, longer thing."""

    segment: int
    up: bool
    start_m: int
    end_m: int

    @property
    def span(self) -> Span:
        length_m = self.end_m - self.start_m
        return Span(self.segment, 0, length_m) if self.up else Span(self.segment, length_m, 0)

    def distance_m(self, offset_m: int) -> int:
        return self.start_m + offset_m if self.up else self.end_m - offset_m

    def offset_m(self, distance_m: float) -> float:
        return distance_m - self.start_m if self.up else self.end_m - distance_m


Zone = tuple[int, int, float]
"""A speed limit: from where and to where along the route, and its speed."""

Segments = Sequence[Segment] | Mapping[int, Segment]


def legs_of(path: Path, segments: Segments) -> list[Leg]:
    """The whole segments that a path lies on."""
    legs = []
    for i, span in enumerate(path.spans):
        start_m = path.starts[i]
        length_m, up = segments[span.segment].length_m, span.to_m > span.from_m
        entered_m = start_m - (span.from_m if up else length_m - span.from_m)
        legs.append(Leg(span.segment, up, entered_m, entered_m + length_m))
    return legs


def zones_on(leg: Leg, segment: Segment, consist: Consist) -> list[Zone]:
    """The permanent limits that bind this train on this leg."""
    zones = []
    zero_m, sign = (leg.start_m, 1) if leg.up else (leg.end_m, -1)
    for limit in segment.limits:
        if (
            limit.up in (None, leg.up)
            and limit.passenger in (None, consist.passenger)
            and limit.train_class in (None, consist.train_class)
        ):
            one_m, other_m = zero_m + sign * limit.from_m, zero_m + sign * limit.to_m
            zones.append((min(one_m, other_m), max(one_m, other_m), limit.speed_mm_s / 1000))
    return zones


def piece_at(marks_m: list[float], at_m: float) -> int:
    """The last mark that is not beyond a point. The first piece and the last run on for ever."""
    low, high = 0, len(marks_m) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if marks_m[middle] <= at_m:
            low = middle
        else:
            high = middle
    return low


class Road:
    def __init__(
        self, legs: Sequence[Leg], segments: Segments, consist: Consist, slow_orders: Iterable[SlowOrder] = ()
    ) -> None:
        self.legs = list(legs)
        self.path = Path([leg.span for leg in legs], legs[0].start_m)
        self.length_m = consist.length_m
        self.zones = [zone for leg in legs for zone in zones_on(leg, segments[leg.segment], consist)]
        for order in slow_orders:
            for span in order.spans:
                if shared := self.path.shared(span):
                    self.zones.append((shared[0], shared[1], order.speed_mm_s / 1000))
        self.zones.sort()
        self.marks_m: list[float] = []
        self.heights_m: list[float] = []
        self.areas_m2: list[float] = []
        """Height summed over distance up to each mark, so that a mean is one subtraction."""
        self.bends_deg_m: list[float] = []
        """Curvature summed likewise."""
        self._survey(segments)

    def mean_height_m(self, head_m: float) -> float:
        """The height of the centre of mass of a train with its head here."""
        return (self._area_m2(head_m) - self._area_m2(head_m - self.length_m)) / self.length_m

    def descent(self, head_m: float) -> float:
        """The fall for each metre, averaged under the whole train."""
        return (self._height_m(head_m - self.length_m) - self._height_m(head_m)) / self.length_m

    def curve_deg(self, head_m: float) -> float:
        """Averaged under the whole train."""
        return (self._bend_deg_m(head_m) - self._bend_deg_m(head_m - self.length_m)) / self.length_m

    def descents(self) -> tuple[list[float], list[float]]:
        """Every head position at which `descent` bends, and its value there. Between them it is straight."""
        heads_m = sorted(set(self.marks_m + [mark_m + self.length_m for mark_m in self.marks_m]))
        return heads_m, [self.descent(head_m) for head_m in heads_m]

    def _survey(self, segments: Segments) -> None:
        for leg in self.legs:
            survey = segments[leg.segment].survey
            zero_m, sign, first = (leg.start_m, 1, 0) if leg.up else (leg.end_m, -1, len(survey) - 1)
            if not self.marks_m:
                height_m = survey[first][1] / 1000
                self.marks_m, self.heights_m = [float(leg.start_m - YARD_M)], [height_m]
                self.areas_m2, self.bends_deg_m = [0.0], [0.0]
                self._add(leg.start_m, height_m, 0.0)
            for step in range(1, len(survey)):
                i = first + sign * step
                offset_m, height_mm, _ = survey[i]
                self._add(zero_m + sign * offset_m, height_mm / 1000, survey[i - 1 if leg.up else i][2] / 1000)
        self._add(self.marks_m[-1] + YARD_M, self.heights_m[-1], 0.0)

    def _add(self, mark_m: float, height_m: float, curve_deg: float) -> None:
        run_m = mark_m - self.marks_m[-1]
        self.areas_m2.append(self.areas_m2[-1] + run_m * (height_m + self.heights_m[-1]) / 2)
        self.bends_deg_m.append(self.bends_deg_m[-1] + run_m * curve_deg)
        self.marks_m.append(mark_m)
        self.heights_m.append(height_m)

    def _piece(self, at_m: float) -> tuple[int, float, float]:
        marks_m, heights_m = self.marks_m, self.heights_m
        i = piece_at(marks_m, at_m)
        run_m = at_m - marks_m[i]
        return i, run_m, run_m * (heights_m[i + 1] - heights_m[i]) / (marks_m[i + 1] - marks_m[i])

    def _height_m(self, at_m: float) -> float:
        i, _, rise_m = self._piece(at_m)
        return self.heights_m[i] + rise_m

    def _area_m2(self, at_m: float) -> float:
        i, run_m, rise_m = self._piece(at_m)
        return self.areas_m2[i] + run_m * (self.heights_m[i] + rise_m / 2)

    def _bend_deg_m(self, at_m: float) -> float:
        marks_m, bends = self.marks_m, self.bends_deg_m
        i = piece_at(marks_m, at_m)
        return bends[i] + (bends[i + 1] - bends[i]) * (at_m - marks_m[i]) / (marks_m[i + 1] - marks_m[i])
