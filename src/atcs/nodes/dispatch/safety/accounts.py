"""The second check's own geometry, and its account of a holder. They use neither `Path` nor `Layout`."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field

from atcs.protocol.plant import Lie, Plant, Span

Piece = tuple[int, int, int]
"""A segment, and a lower and a higher offset."""


@dataclass(eq=False)
class Account:
    name: str
    near_m: int
    far_m: int
    end_m: int
    """Of the latest grant."""
    version: int = 0
    since_s: int = 0
    told_from_m: int = 0
    is_gang: bool = False
    by_circuits: bool = False
    finished: bool = False
    reversals: int = 0
    fold_m: int = 0
    admitted: dict[str, int] = field(default_factory=dict)
    """For a gang: each train that its foreman has admitted, and the highest speed that he has set for it."""
    heard: int = 0
    """The last of those permissions."""
    asked_for: set[int] = field(default_factory=set)
    """The switches that he has asked to have lined."""
    limits: list[Piece] | None = None
    """For a permit: its spans. Those of a bridge or a diamond do not run on to the ends of their segments."""
    route: dict[int, tuple[int, int]] = field(default_factory=dict)
    """For each segment in turn: the distance at its offset 0, and 1 or -1 as the offsets rise or fall."""

    def lay(self, start_m: int, spans: Iterable[Span]) -> int:
        """Returns where they end."""
        self.told_from_m = start_m
        route: dict[int, tuple[int, int]] = {}
        for segment, from_m, to_m in spans:
            sign = 1 if to_m > from_m else -1
            route[segment] = (start_m - sign * from_m, sign)
            start_m += abs(to_m - from_m)
        self.route = route if start_m >= self.far_m else self.route | route
        return start_m

    def fold(self, at_m: int) -> None:
        """The same track, run the other way."""
        self.route = {segment: (2 * at_m - zero_m, -sign) for segment, (zero_m, sign) in reversed(self.route.items())}
        self.near_m, self.far_m = 2 * at_m - self.far_m, 2 * at_m - self.near_m
        self.reversals, self.fold_m = self.reversals + 1, at_m


class Map:
    """The plant, as pieces."""

    def __init__(self, plant: Plant) -> None:
        self.lengths_m = [segment.length_m for segment in plant.segments]
        self.circuits = [[piece_of(span) for span in circuit.spans] for circuit in plant.circuits]
        self.circuit_units = [circuit.unit for circuit in plant.circuits]
        self.switch_units = [self.circuit_units[switch.circuit] for switch in plant.switches]
        self.fouling = {switch.id: [piece_of(span) for span in switch.fouling] for switch in plant.switches}
        self.toes = {switch.id: switch.toe.segment for switch in plant.switches}
        self._circuits_on: list[list[tuple[Piece, int]]] = [[] for _ in plant.segments]
        for piece, circuit in sorted((piece, n) for n, pieces in enumerate(self.circuits) for piece in pieces):
            self._circuits_on[piece[0]].append((piece, circuit))
        self._highs_m = [[piece[2] for piece, _ in row] for row in self._circuits_on]
        self.turnouts: list[list[list[Piece]]] = [[] for _ in plant.segments]
        self.joins: dict[tuple[int, bool, int, bool], tuple[int, Lie]] = {}
        for switch in plant.switches:
            toe, normal, reverse = switch.toe, switch.normal, switch.reverse
            self.joins[toe + normal] = self.joins[normal + toe] = (switch.id, "normal")
            self.joins[toe + reverse] = self.joins[reverse + toe] = (switch.id, "reverse")
            for segment in {span.segment for span in switch.fouling}:
                self.turnouts[segment].append(self.fouling[switch.id])

    def fouled_by(self, pieces: list[Piece]) -> list[Piece]:
        return [p for piece in pieces for zone in self.turnouts[piece[0]] if meet(piece, zone) for p in zone]

    def under(self, piece: Piece) -> list[tuple[Piece, int]]:
        """The pieces of circuit, by offset."""
        row = self._circuits_on[piece[0]]
        first = beyond = bisect_right(self._highs_m[piece[0]], piece[1])
        while beyond < len(row) and row[beyond][0][1] < piece[2]:
            beyond += 1
        return row[first:beyond]


def piece_of(span: Span) -> Piece:
    return span.segment, min(span.from_m, span.to_m), max(span.from_m, span.to_m)


def meet(one: Piece, others: list[Piece]) -> bool:
    return any(one[0] == other[0] and max(one[1], other[1]) < min(one[2], other[2]) for other in others)


def shared(ones: list[Piece], others: list[Piece]) -> list[Piece]:
    return [(a[0], max(a[1], b[1]), min(a[2], b[2])) for a in ones for b in others if meet(a, [b])]


def covered(piece: Piece, by: list[Piece]) -> bool:
    reached_m = piece[1]
    for _, low_m, high_m in sorted(shared([piece], by)):
        if low_m <= reached_m:
            reached_m = max(reached_m, high_m)
    return reached_m == piece[2]
