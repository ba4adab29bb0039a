"""The second check of each decision. It shares no logic with the first, and uses neither `Path` nor `Layout`.

It keeps its own account of what each holder has been given, as one interval of distance along that holder's
route. The interval grows with each grant that it passes, and shrinks only on evidence that it has heard itself.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from atcs.protocol import messages as m
from atcs.protocol.node import Answer
from atcs.protocol.plant import End, Lie, Plant, Span
from atcs.protocol.rules import Rules
from atcs.protocol.traffic import SlowOrder

_HOLDER = "holder "

Piece = tuple[int, int, int]
"""A segment, and a lower and a higher offset."""


class Disagreement(Exception):
    pass


@dataclass
class _Account:
    near_m: int
    far_m: int
    end_m: int
    """Of the latest grant."""
    version: int = 0
    since_s: int = 0
    told_from_m: int = 0
    by_circuits: bool = False
    finished: bool = False
    reversals: int = 0
    fold_m: int = 0
    route: dict[int, tuple[int, int]] = field(default_factory=dict)
    """For each segment in turn: the distance at its offset 0, and 1 or -1 as the offsets rise or fall."""

    def lay(self, start_m: int, spans: Iterable[Span]) -> int:
        """Returns where they end."""
        self.told_from_m, route = start_m, {}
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


class SecondCheck:
    def __init__(self, plant: Plant, rules: Rules, journal: Mapping[str, str]) -> None:
        self._plant = plant
        self._fixed = rules.signalling == "fixed"
        self._journal = {key: text for key, text in journal.items() if key.startswith(_HOLDER)}
        self._accounts: dict[str, _Account] = {}
        self._passed: dict[str, dict[str, m.Body]] = {}
        """By subject and receiver. A repeat of one of these needs no checking."""
        self._circuits: dict[int, m.CircuitState] = {}
        self._lies: dict[int, Lie | None] = {}
        self._defects: dict[str, list[Piece]] = {}
        cars = json.loads(journal.get("findings", "{}")).get("cars", ())
        self._cars = {circuit: {_piece(Span(*span)): left_s} for circuit, (span, left_s) in cars}
        """For each circuit: where crews have said that they left cars, and when."""
        self._circuits_on: dict[int, list[tuple[Piece, int]]] = {}
        for circuit in plant.circuits:
            for span in circuit.spans:
                self._circuits_on.setdefault(span.segment, []).append((_piece(span), circuit.id))
        self._turnouts: dict[int, list[list[Piece]]] = {}
        self._joins: dict[frozenset[End], tuple[int, Lie]] = {}
        for switch in plant.switches:
            self._joins[frozenset((switch.toe, switch.normal))] = (switch.id, "normal")
            self._joins[frozenset((switch.toe, switch.reverse))] = (switch.id, "reverse")
            for segment in {span.segment for span in switch.fouling}:
                self._turnouts.setdefault(segment, []).append([_piece(span) for span in switch.fouling])
        for key, text in self._journal.items():
            entry = json.loads(text)
            account = _Account(entry["start_m"], entry["start_m"], entry["issued_m"], entry["version"])
            account.far_m = account.lay(entry["start_m"], (Span(*span) for span in entry["spans"]))
            account.since_s, account.by_circuits = entry["cleared_s"], self._fixed and not entry["is_gang"]
            account.reversals, account.fold_m = entry.get("reversals", 0), entry.get("reversed_at_m", 0)
            self._accounts[key.removeprefix(_HOLDER)] = account

    def hear(self, envelope: m.Envelope) -> None:
        body, account = envelope.body, self._accounts.get(envelope.sender)
        if type(body) is m.FieldReport:
            self._hear_field(envelope.sender, body)
        elif account and type(body) is m.PermitRelease and body.number >= account.version:
            del self._accounts[envelope.sender]
        elif account and type(body) is m.CarSetOut:
            piece = _piece(body.span)
            for _, circuit in sorted(self._under(piece))[:1] if piece[0] in self._circuits_on else ():
                self._cars.setdefault(circuit, {})[piece] = min(body.left_s, envelope.sent_s)
        elif account and type(body) is m.LocationReport:
            account.finished |= body.finished
            account.by_circuits |= body.by_voice
            if body.reversals != account.reversals:
                return
            if body.can_stop and body.version == account.version:
                account.far_m = account.end_m
            if body.safe_rear and body.safe_rear.segment in account.route:
                zero_m, sign = account.route[body.safe_rear.segment]
                account.near_m = max(account.near_m, zero_m + sign * body.safe_rear.offset_m)

    def verify(self, t_s: int, answer: Answer) -> None:
        """Raises `Disagreement` unless all of this answer is safe to store and send."""
        for key, text in answer.records.items():
            if key.startswith(_HOLDER):
                self._store(key, text)
        for envelope in answer.messages:
            body = envelope.body
            if isinstance(body, _DECISIONS):
                passed = self._passed.setdefault(body.key, {})
                if passed.get(envelope.receiver) is body:
                    continue
                if isinstance(body, m.SwitchOrder):
                    self._verify_order(body)
                elif not any(body is other for other in passed.values()):
                    self._verify_grant(t_s, body)
                passed[envelope.receiver] = body

    def _store(self, key: str, text: str | None) -> None:
        name = key.removeprefix(_HOLDER)
        if text is not None:
            self._journal[key] = text
            return
        self._journal.pop(key, None)
        if (account := self._accounts.pop(name, None)) and not account.finished:
            raise Disagreement(f"{name}'s track was freed without its word")

    def _hear_field(self, unit: str, report: m.FieldReport) -> None:
        circuits, switches = self._plant.circuits, self._plant.switches
        for state in report.circuits:
            if 0 <= state.circuit < len(circuits) and circuits[state.circuit].unit == unit:
                self._circuits[state.circuit] = state
                clear_s = state.changed_s if state.occupied else report.measured_s
                if (
                    state.circuit in self._cars
                    and clear_s is not None
                    and clear_s > max(self._cars[state.circuit].values())
                ):
                    del self._cars[state.circuit]
        for number, lie, _ in report.switches:
            if 0 <= number < len(switches) and circuits[switches[number].circuit].unit == unit:
                self._lies[number] = lie
        closing = (defect for defect in report.defects if defect.kind not in ("hotbox", "signal_dark"))
        self._defects[unit] = [_piece(span) for defect in closing for span in defect.spans]
        for account in self._accounts.values():
            while account.by_circuits and account.near_m < account.far_m and self._vacates_circuit(account):
                pass

    def _vacates_circuit(self, account: _Account) -> bool:
        """Move on over the hindmost piece of circuit, if it has been occupied and has cleared."""
        for piece in self._pieces(account, account.near_m, account.near_m + 1):
            for (_, low_m, high_m), circuit in self._under(piece):
                state = self._circuits.get(circuit)
                if state and not state.occupied and state.changed_s is not None and state.changed_s >= account.since_s:
                    zero_m, sign = account.route[piece[0]]
                    account.near_m = max(zero_m + sign * low_m, zero_m + sign * high_m)
                    return True
        return False

    def _verify_order(self, order: m.SwitchOrder) -> None:
        for name, account in self._accounts.items():
            for switch, lie in () if account.finished else self._switches(account, account.near_m, account.far_m):
                if switch == order.switch and lie != order.lie:
                    raise Disagreement(f"switch {switch} was ordered against {name}")

    def _verify_grant(self, t_s: int, grant: m.Authority | m.Permit) -> None:
        name = grant.holder
        version, start_m = (grant.number, 0) if isinstance(grant, m.Permit) else (grant.version, grant.start_m)
        fresh = _Account(start_m, start_m, start_m, since_s=t_s, by_circuits=self._fixed and grant.type == "authority")
        account = self._accounts.setdefault(name, fresh)
        if isinstance(grant, m.Authority) and grant.reversals != account.reversals:
            if version < account.version and start_m + _length_m(grant.spans) <= account.fold_m:
                return  # It is from before the fold.
            self._verify_reversal(name, account, grant)
            account.since_s = t_s
        end_m = account.lay(start_m, grant.spans)
        entry = json.loads(self._journal.get(_HOLDER + name, '{"version": -1}'))
        if version > entry["version"] or (version == entry["version"] and end_m != entry["issued_m"]):
            raise Disagreement(f"what was sent to {name} is not what was journalled")
        if version <= account.version and end_m > (account.end_m if version == account.version else account.far_m):
            raise Disagreement(f"an old authority of {name} has grown")
        if version > account.version:
            from_m = max(account.end_m, account.told_from_m)
            self._verify_unheld(name, account, from_m, end_m, is_train=grant.type == "authority")
            orders = grant.slow_orders if isinstance(grant, m.Authority) else ()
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
        self._verify_unheld(name, account, grant.start_m, end_m, is_train=True)
        account.end_m = account.far_m = max(account.far_m, end_m)

    def _verify_unheld(self, name: str, account: _Account, from_m: int, end_m: int, *, is_train: bool) -> None:
        new = list(self._pieces(account, from_m, end_m))
        fouled = [p for piece in new for zone in self._turnouts.get(piece[0], ()) if _meet([piece], zone) for p in zone]
        segments = {piece[0] for piece in new + fouled}
        for other, theirs in self._accounts.items():
            rival = other != name and not theirs.finished and not segments.isdisjoint(theirs.route)
            if rival and _meet(new + fouled, self._pieces(theirs, theirs.near_m, theirs.far_m)):
                raise Disagreement(f"{name} was given track that {other} holds")
        for switch, lie in self._switches(account, from_m, end_m) if is_train else ():
            if self._lies.get(switch) != lie:
                raise Disagreement(f"{name} was sent over switch {switch}, which is not locked {lie}")

    def _verify_clear(self, name: str, account: _Account, from_m: int, end_m: int, orders: Iterable[SlowOrder]) -> None:
        on_sight = [_piece(span) for order in orders if order.on_sight for span in order.spans]
        for piece in self._pieces(account, from_m, end_m):
            for _, circuit in self._under(piece):
                state, cars = self._circuits.get(circuit), self._cars.get(circuit, {})
                up_to_car = any(_meet([car], on_sight) and not _meet([car], [piece]) for car in cars)
                if state is None or (state.occupied and not up_to_car and self._nobody_has(circuit)):
                    raise Disagreement(f"{name} was given circuit {circuit}, which is not known to be free")
        # A train may be given the rest of its way over a defect that it has already passed, so only new ground counts.
        ahead = list(self._pieces(account, account.far_m, end_m))
        for defect in (piece for pieces in self._defects.values() for piece in pieces):
            if _meet(ahead, [defect]) and not _meet(self._pieces(account, account.near_m, account.far_m), [defect]):
                raise Disagreement(f"{name} was sent into a defect")

    def _nobody_has(self, circuit: int) -> bool:
        pieces = [_piece(span) for span in self._plant.circuits[circuit].spans]
        return not any(_meet(pieces, self._pieces(a, a.told_from_m, a.far_m)) for a in self._accounts.values())

    def _pieces(self, account: _Account, from_m: int, to_m: int) -> Iterator[Piece]:
        for segment, (zero_m, sign) in account.route.items() if from_m < to_m else ():
            low_m, high_m = (from_m - zero_m, to_m - zero_m) if sign > 0 else (zero_m - to_m, zero_m - from_m)
            low_m, high_m = max(low_m, 0), min(high_m, self._plant.segments[segment].length_m)
            if low_m < high_m:
                yield segment, low_m, high_m

    def _under(self, piece: Piece) -> list[tuple[Piece, int]]:
        return [pair for pair in self._circuits_on[piece[0]] if pair[0][1] < piece[2] and piece[1] < pair[0][2]]

    def _switches(self, account: _Account, from_m: int, to_m: int) -> Iterator[tuple[int, Lie]]:
        for (before, (_, was)), (after, (zero_m, sign)) in pairwise(account.route.items()):
            if from_m <= (zero_m if sign > 0 else zero_m - self._plant.segments[after].length_m) < to_m:
                join = self._joins.get(frozenset((End(before, was > 0), End(after, sign < 0))))
                if join is None:
                    raise Disagreement("a route leaves the rails")
                yield join


_DECISIONS = (m.Authority, m.Permit, m.SwitchOrder)


def _piece(span: Span) -> Piece:
    return span.segment, min(span.from_m, span.to_m), max(span.from_m, span.to_m)


def _length_m(spans: Iterable[Span]) -> int:
    return sum(abs(span.to_m - span.from_m) for span in spans)


def _meet(ones: Iterable[Piece], others: Iterable[Piece]) -> bool:
    ones = list(ones)
    return any(a[0] == b[0] and max(a[1], b[1]) < min(a[2], b[2]) for b in others for a in ones)
