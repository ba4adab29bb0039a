"""The second check of each decision. It shares no logic with the first, and uses neither `Path` nor `Layout`.

It keeps its own account of what each holder has been given, as one interval of distance along that holder's
route. The interval grows with each grant that it passes, and shrinks only on evidence that it has heard itself.
"""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Final

from msgspec import json

from atcs.nodes.dispatch.safety.entries import Journalled
from atcs.protocol import messages as m
from atcs.protocol.conditions import Admissions
from atcs.protocol.node import Answer
from atcs.protocol.plant import Lie, Plant, Span
from atcs.protocol.rules import Rules
from atcs.protocol.traffic import SlowOrder

_HOLDER: Final = "holder "
_OPEN_DEFECTS: Final = ("hotbox", "signal_dark", "crossing_failed")
"""They close no track."""

Piece = tuple[int, int, int]
"""A segment, and a lower and a higher offset."""


class Disagreement(Exception):
    pass


_READ_ENTRY: Final = json.Decoder(Journalled).decode


@dataclass(eq=False)
class _Account:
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


class _Map:
    """The plant, as pieces."""

    def __init__(self, plant: Plant) -> None:
        self.lengths_m = [segment.length_m for segment in plant.segments]
        self.circuits = [[_piece(span) for span in circuit.spans] for circuit in plant.circuits]
        self.circuit_units = [circuit.unit for circuit in plant.circuits]
        self.switch_units = [self.circuit_units[switch.circuit] for switch in plant.switches]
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
                self.turnouts[segment].append([_piece(span) for span in switch.fouling])

    def under(self, piece: Piece) -> list[tuple[Piece, int]]:
        """The pieces of circuit, by offset."""
        row = self._circuits_on[piece[0]]
        first = beyond = bisect_right(self._highs_m[piece[0]], piece[1])
        while beyond < len(row) and row[beyond][0][1] < piece[2]:
            beyond += 1
        return row[first:beyond]


class SecondCheck:
    def __init__(self, plant: Plant, rules: Rules, journal: Mapping[str, str]) -> None:
        self._fixed = rules.signalling == "fixed"
        self._map = _Map(plant)
        self._journal = {key: text for key, text in journal.items() if key.startswith(_HOLDER)}
        self._accounts: dict[str, _Account] = {}
        self._routed: dict[int, dict[str, _Account]] = {}
        """For each segment, the accounts whose route has it."""
        self._stirred: dict[str, _Account] = {}
        """Those that the next field report may move on: they, or circuits on their route, have changed."""
        self._passed: dict[str | int, dict[str, m.Body]] = {}
        """By holder or switch, and receiver. A repeat of one of these needs no checking."""
        self._circuits: list[m.CircuitState | None] = [None for _ in plant.circuits]
        self._lies: dict[int, Lie | None] = {}
        self._defects: dict[str, list[Piece]] = {}
        cars = json.decode(journal.get("findings", "{}")).get("cars", ())
        self._cars = {circuit: {_piece(Span(*span)): left_s} for circuit, (span, left_s) in cars}
        """For each circuit: where crews have said that they left cars, and when."""
        for key, text in self._journal.items():
            name, entry = key.removeprefix(_HOLDER), json.decode(text)
            account = _Account(name, entry["start_m"], entry["start_m"], entry["issued_m"], entry["version"])
            account.since_s, account.is_gang = entry["cleared_s"], entry["is_gang"]
            account.by_circuits = self._fixed and not account.is_gang
            account.reversals, account.fold_m = entry.get("reversals", 0), entry.get("reversed_at_m", 0)
            account.admitted = entry.get("admitted") or {}
            account.far_m = account.lay(entry["start_m"], [Span(*span) for span in entry["spans"]])
            self._accounts[name] = account
            self._reroute(account, {})

    def hear(self, envelope: m.Envelope) -> None:
        body, account = envelope.body, self._accounts.get(envelope.sender)
        if type(body) is m.FieldReport:
            self._hear_field(envelope.sender, body)
        elif account and type(body) is m.PermitRelease and account.is_gang and body.number >= account.version:
            if body.keeps_m is None:
                self._strike(account)
            elif body.number == account.version and max(account.near_m, body.keeps_m[0]) < min(
                account.far_m, body.keeps_m[1]
            ):
                account.near_m, account.far_m = (
                    max(account.near_m, body.keeps_m[0]),
                    min(account.far_m, body.keeps_m[1]),
                )
        elif account and type(body) is Admissions and account.is_gang and body.number == account.version:
            for _, train, speed_mm_s in body.admissions:
                account.admitted[train] = max(speed_mm_s, account.admitted.get(train, 0))
        elif account and type(body) is m.CarSetOut:
            piece = _piece(body.span)
            for _, circuit in self._map.under(piece)[:1] if piece[0] in range(len(self._map.lengths_m)) else []:
                self._cars.setdefault(circuit, {})[piece] = min(body.left_s, envelope.sent_s)
        elif account and type(body) is m.LocationReport:
            account.finished |= body.finished
            account.by_circuits |= body.by_voice
            self._stirred[account.name] = account
            if body.reversals != account.reversals:
                return
            if body.can_stop and body.version == account.version:
                account.far_m = account.end_m
            if (rear := body.safe_rear) is not None and rear.segment in account.route:
                zero_m, sign = account.route[rear.segment]
                account.near_m = max(account.near_m, zero_m + sign * rear.offset_m)

    def verify(self, t_s: int, answer: Answer) -> None:
        """Raises `Disagreement` unless all of this answer is safe to store and send."""
        for key, text in answer.records.items():
            if key.startswith(_HOLDER):
                self._store(key, text)
        for envelope in answer.messages:
            body = envelope.body
            if type(body) is m.Authority or type(body) is m.Permit:
                passed = self._passed.setdefault(body.holder, {})
                if not any(body is other for other in passed.values()):
                    self._verify_grant(t_s, body)
                passed[envelope.receiver] = body
            elif type(body) is m.SwitchOrder:
                passed = self._passed.setdefault(body.switch, {})
                if passed.get(envelope.receiver) is not body:
                    self._verify_order(body)
                passed[envelope.receiver] = body

    def _store(self, key: str, text: str | None) -> None:
        if text is not None:
            self._journal[key] = text
            return
        name = key.removeprefix(_HOLDER)
        self._journal.pop(key, None)
        self._passed.pop(name, None)
        if account := self._accounts.get(name):
            if not account.finished:
                raise Disagreement(f"{name}'s track was freed without its word")
            self._strike(account)

    def _strike(self, account: _Account) -> None:
        del self._accounts[account.name]
        for segment in account.route:
            del self._routed[segment][account.name]

    def _reroute(self, account: _Account, before: dict[int, tuple[int, int]]) -> None:
        for segment in before:
            del self._routed[segment][account.name]
        for segment in account.route:
            self._routed.setdefault(segment, {})[account.name] = account
        self._stirred[account.name] = account

    def _accounts_on(self, segment: int) -> list[_Account]:
        return list(self._routed[segment].values()) if segment in self._routed else []

    def _hear_field(self, unit: str, report: m.FieldReport) -> None:
        for state in report.circuits:
            number = state.circuit
            if 0 <= number < len(self._circuits) and self._map.circuit_units[number] == unit:
                if state is not self._circuits[number]:
                    self._circuits[number] = state
                    for segment, _, _ in self._map.circuits[number]:
                        for account in self._accounts_on(segment):
                            self._stirred[account.name] = account
                if self._cars and number in self._cars:
                    clear_s = state.changed_s if state.occupied else report.measured_s
                    if clear_s is not None and clear_s > max(self._cars[number].values()):
                        del self._cars[number]
        for number, lie, _ in report.switches:
            if 0 <= number < len(self._map.switch_units) and self._map.switch_units[number] == unit:
                self._lies[number] = lie
        closing = [defect for defect in report.defects if defect.kind not in _OPEN_DEFECTS]
        if closing:
            self._defects[unit] = [_piece(span) for defect in closing for span in defect.spans]
        elif unit in self._defects:
            del self._defects[unit]
        for account in self._stirred.values():
            while (vacated_m := self._vacated_m(account)) > account.near_m:
                account.near_m = vacated_m
        self._stirred.clear()

    def _vacated_m(self, account: _Account) -> int:
        """The far end of the hindmost piece of circuit, if that has been occupied and has cleared."""
        if account.by_circuits and account.near_m < account.far_m:
            for piece in self._pieces(account, account.near_m, account.near_m + 1):
                for (_, low_m, high_m), circuit in self._map.under(piece):
                    state = self._circuits[circuit]
                    changed_s = None if state is None or state.occupied else state.changed_s
                    if changed_s is not None and changed_s >= account.since_s:
                        zero_m, sign = account.route[piece[0]]
                        return max(zero_m + sign * low_m, zero_m + sign * high_m)
        return account.near_m

    def _verify_order(self, order: m.SwitchOrder) -> None:
        for account in self._accounts_on(self._map.toes[order.switch]) if order.switch in self._map.toes else []:
            holds_route = not (account.finished or account.is_gang)
            for switch, lie in self._switches(account, account.near_m, account.far_m) if holds_route else []:
                if switch == order.switch and lie != order.lie:
                    raise Disagreement(f"switch {switch} was ordered against {account.name}")

    def _verify_grant(self, t_s: int, grant: m.Authority | m.Permit) -> None:
        name = grant.holder
        version, start_m = grant.number if isinstance(grant, m.Permit) else grant.version, grant.start_m
        account = self._accounts.get(name)
        if account is None:
            account = self._accounts[name] = _Account(name, start_m, start_m, start_m, since_s=t_s)
            account.is_gang = grant.type == "permit"
            account.by_circuits = self._fixed and not account.is_gang
        before = account.route
        if isinstance(grant, m.Authority) and grant.reversals != account.reversals:
            if version < account.version and start_m + _length_m(grant.spans) <= account.fold_m:
                return  # It is from before the fold.
            self._verify_reversal(name, account, grant)
            account.since_s = t_s
        end_m = account.lay(start_m, grant.spans)
        self._reroute(account, before)
        entry = _READ_ENTRY(self._journal.get(_HOLDER + name, "{}"))
        if version > entry.version or (version == entry.version and end_m != entry.issued_m):
            raise Disagreement(f"what was sent to {name} is not what was journalled")
        if version <= account.version and end_m > (account.end_m if version == account.version else account.far_m):
            raise Disagreement(f"an old authority of {name} has grown")
        if version > account.version:
            from_m = max(account.end_m, account.told_from_m)
            orders = grant.slow_orders if isinstance(grant, m.Authority) else ()
            self._verify_unheld(name, account, from_m, end_m, orders, is_train=grant.type == "authority")
            self._verify_clear(name, account, from_m, end_m, orders)
            account.version, account.end_m, account.far_m = version, end_m, max(account.far_m, end_m)

    def _verify_reversal(self, name: str, account: _Account, grant: m.Authority) -> None:
        """It must take in all that the train may be on, and nothing that the train had not been given."""
        given_to_m = 2 * grant.reversed_at_m - account.told_from_m
        account.fold(grant.reversed_at_m)
        folded = account.route
        end_m = account.lay(grant.start_m, grant.spans)
        in_turn = grant.reversals == account.reversals and grant.version > account.version
        on_its_track = grant.start_m <= account.near_m and end_m <= given_to_m
        if not (in_turn and on_its_track and account.route.items() <= folded.items()):
            raise Disagreement(f"{name}'s authority was turned round onto other track")
        self._verify_unheld(name, account, grant.start_m, end_m, grant.slow_orders, is_train=True)
        account.end_m = account.far_m = max(account.far_m, end_m)

    def _verify_unheld(
        self, name: str, account: _Account, from_m: int, end_m: int, orders: Iterable[SlowOrder], *, is_train: bool
    ) -> None:
        new = self._pieces(account, from_m, end_m)
        fouled = [p for piece in new for zone in self._map.turnouts[piece[0]] if _meet(piece, zone) for p in zone]
        for piece in new + fouled:
            for theirs in self._accounts_on(piece[0]):
                rival = theirs is not account and not theirs.finished
                if theirs.admitted and is_train and _is_slowed(piece, orders, theirs.admitted.get(name, 0)):
                    continue
                if rival and _meet(piece, self._pieces(theirs, theirs.near_m, theirs.far_m)):
                    raise Disagreement(f"{name} was given track that {theirs.name} holds")
        for switch, lie in self._switches(account, from_m, end_m) if is_train else []:
            if self._lies.get(switch) != lie:
                raise Disagreement(f"{name} was sent over switch {switch}, which is not locked {lie}")

    def _verify_clear(self, name: str, account: _Account, from_m: int, end_m: int, orders: Iterable[SlowOrder]) -> None:
        on_sight = [_piece(span) for order in orders if order.on_sight for span in order.spans]
        for piece in self._pieces(account, from_m, end_m):
            for _, circuit in self._map.under(piece):
                state = self._circuits[circuit]
                if state is None or (state.occupied and not self._is_explained(circuit, piece, on_sight)):
                    raise Disagreement(f"{name} was given circuit {circuit}, which is not known to be free")
        # A train may be given the rest of its way over a defect that it has already passed, so only new ground counts.
        for defect in [piece for pieces in self._defects.values() for piece in pieces]:
            ahead = _meet(defect, self._pieces(account, account.far_m, end_m))
            if ahead and not _meet(defect, self._pieces(account, account.near_m, account.far_m)):
                raise Disagreement(f"{name} was sent into a defect")

    def _is_explained(self, circuit: int, given: Piece, on_sight: list[Piece]) -> bool:
        """An occupied circuit has a car that is run up to on sight, or somebody has been given part of it."""
        return any(_meet(car, on_sight) and not _meet(car, [given]) for car in self._cars.get(circuit, {})) or any(
            _meet(piece, self._pieces(account, account.told_from_m, account.far_m))
            for piece in self._map.circuits[circuit]
            for account in self._accounts_on(piece[0])
        )

    def _pieces(self, account: _Account, from_m: int, to_m: int) -> list[Piece]:
        pieces = []
        for segment, (zero_m, sign) in account.route.items():
            low_m, high_m = (from_m - zero_m, to_m - zero_m) if sign > 0 else (zero_m - to_m, zero_m - from_m)
            low_m, high_m = max(low_m, 0), min(high_m, self._map.lengths_m[segment])
            if low_m < high_m:
                pieces.append((segment, low_m, high_m))
        return pieces

    def _switches(self, account: _Account, from_m: int, to_m: int) -> list[tuple[int, Lie]]:
        passed, route = [], list(account.route.items())
        for i in range(1, len(route)):
            (before, (_, was)), (after, (zero_m, sign)) = route[i - 1], route[i]
            if from_m <= (zero_m if sign > 0 else zero_m - self._map.lengths_m[after]) < to_m:
                join = self._map.joins.get((before, was > 0, after, sign < 0))
                if join is None:
                    raise Disagreement("a route leaves the rails")
                passed.append(join)
        return passed


def _piece(span: Span) -> Piece:
    return span.segment, min(span.from_m, span.to_m), max(span.from_m, span.to_m)


def _is_slowed(piece: Piece, orders: Iterable[SlowOrder], to_mm_s: int) -> bool:
    return _meet(piece, [_piece(span) for order in orders if order.speed_mm_s <= to_mm_s for span in order.spans])


def _length_m(spans: Iterable[Span]) -> int:
    return sum(abs(span.to_m - span.from_m) for span in spans)


def _meet(one: Piece, others: list[Piece]) -> bool:
    return any(one[0] == other[0] and max(one[1], other[1]) < min(one[2], other[2]) for other in others)
