"""Pieces of track, and whether two holders' pieces meet. Worked out here afresh, from the plant alone."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from math import inf

from mypy_extensions import mypyc_attr, trait

from atcs.protocol.plant import Plant
from atcs.protocol.traffic import Consist

Stretch = tuple[int, bool, int, int]
"""A whole segment on a train's way: its number, whether it is run up, and the distances at its two ends."""


@trait
class Body:
    """A train, as the monitor sees it."""

    name: str
    consist: Consist
    length_m: float
    equipped: bool

    @property
    @abstractmethod
    def on_sight(self) -> bool: ...
    @property
    @abstractmethod
    def asleep(self) -> bool: ...
    @property
    @abstractmethod
    def by_hand(self) -> bool: ...
    @property
    @abstractmethod
    def reversals(self) -> int: ...
    @property
    @abstractmethod
    def legs(self) -> list[Stretch]: ...
    @abstractmethod
    def head_m(self, t_s: int) -> float: ...
    @abstractmethod
    def speed_m_s(self, t_s: int) -> float: ...
    @abstractmethod
    def stopping_point_m(self, t_s: int, reaction_s: int) -> float: ...
    @abstractmethod
    def bounds_m(self, t_s: int) -> tuple[float, float]:
        """The furthest back and the furthest on that its own equipment can place it."""


@mypyc_attr(acyclic=True)
class Piece:
    def __init__(self, segment: int, low_m: float, high_m: float) -> None:
        self.segment = segment
        self.low_m = low_m
        self.high_m = high_m


def pieces_between(legs: Iterable[Stretch], from_m: float, to_m: float) -> list[Piece]:
    pieces = []
    for segment, up, start_m, end_m in legs:
        if start_m < to_m and from_m < end_m:
            near_m, far_m = max(from_m, float(start_m)), min(to_m, float(end_m))
            if up:
                pieces.append(Piece(segment, near_m - start_m, far_m - start_m))
            else:
                pieces.append(Piece(segment, end_m - far_m, end_m - near_m))
    return pieces


def first_reached_m(legs: Sequence[Stretch], pieces: Iterable[Piece], from_m: float) -> float:
    """The distance at which a head that is here next comes to any of these."""
    reached_m = [
        start_m + piece.low_m if up else end_m - piece.high_m
        for piece in pieces
        for segment, up, start_m, end_m in legs
        if segment == piece.segment
    ]
    return min((at_m for at_m in reached_m if at_m >= from_m), default=inf)


def covered(train: Body, t_s: int) -> list[Piece]:
    head_m = train.head_m(t_s)
    return pieces_between(train.legs, head_m - train.length_m, head_m)


class Geometry:
    def __init__(self, plant: Plant) -> None:
        self._segments = plant.segments
        self._beside: list[list[tuple[Piece, Piece]]] = [[] for _ in plant.segments]
        """For each segment, the pieces of it that foul a piece of another."""
        for switch in plant.switches:
            reverse = [Piece(*span) for span in switch.fouling if span.segment == switch.reverse.segment]
            normal = [Piece(*span) for span in switch.fouling if span.segment != switch.reverse.segment]
            for own, others in ((reverse, normal), (normal, reverse)):
                for piece in own:
                    self._beside[piece.segment].extend((piece, other) for other in others)

    def post_m(self, segment: int, offset_m: float) -> int:
        return self._segments[segment].post_m + round(offset_m)

    def meeting(self, ones: list[Piece], others: list[Piece]) -> tuple[int, bool] | None:
        """The post at which they meet, if they do, and whether they are only side by side at a turnout."""
        side_by_side = None
        for one in ones:
            for other in others:
                if _overlap(one, other):
                    return self.post_m(one.segment, max(one.low_m, other.low_m)), False
            for zone, beside in self._beside[one.segment]:
                if _overlap(one, zone) and any(_overlap(beside, other) for other in others):
                    side_by_side = self.post_m(zone.segment, max(one.low_m, zone.low_m)), True
        return side_by_side

    def fouled_segments(self, segment: int) -> list[int]:
        return [beside.segment for _, beside in self._beside[segment]]


def _overlap(one: Piece, other: Piece) -> bool:
    return one.segment == other.segment and one.low_m < other.high_m and other.low_m < one.high_m
