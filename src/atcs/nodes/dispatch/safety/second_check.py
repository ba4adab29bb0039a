"""The second check of each decision. It shares no logic with the first, and uses neither `Path` nor `Layout`.

It keeps its own account of what each holder has been given, as one interval of distance along that holder's
route. The interval grows with each grant that it passes, and shrinks only on evidence that it has heard itself.
"""

from collections.abc import Iterable, Mapping
from typing import Final

from msgspec import json

from atcs.nodes.dispatch.safety.accounts import Account, Map, Piece, covered, meet, piece_of, shared
from atcs.nodes.dispatch.safety.entries import Journalled, NoticeBook
from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE
from atcs.protocol.conditions import Admissions, LiftRequest, Notice, SwitchRequest
from atcs.protocol.node import Answer
from atcs.protocol.plant import Lie, Plant, Span
from atcs.protocol.rules import Rules
from atcs.protocol.traffic import SlowOrder

_HOLDER: Final = "holder "
_NOTICES: Final = "notices"
_OPEN_DEFECTS: Final = ("hotbox", "signal_dark", "crossing_failed")
"""They close no track."""


class Disagreement(Exception):
    pass


_READ_ENTRY: Final = json.Decoder(Journalled).decode


class SecondCheck:
    def __init__(self, plant: Plant, rules: Rules, journal: Mapping[str, str]) -> None:
        self._fixed = rules.signalling == "fixed"
        self._map = Map(plant)
        self._journal = {key: text for key, text in journal.items() if key.startswith(_HOLDER)}
        self._accounts: dict[str, Account] = {}
        self._gangs: dict[str, Account] = {}
        self._routed: dict[int, dict[str, Account]] = {}
        """For each segment, the accounts whose route has it."""
        self._stirred: dict[str, Account] = {}
        """Those that the next field report may move on: they, or circuits on their route, have changed."""
        self._passed: dict[str | int, dict[str, m.Body]] = {}
        """By holder or switch, and receiver. A repeat of one of these needs no checking."""
        self._circuits: list[m.CircuitState | None] = [None for _ in plant.circuits]
        self._lies: dict[int, Lie | None] = {}
        self._defects: dict[str, list[Piece]] = {}
        self._notices = _in_force(journal.get(_NOTICES, "{}"))
        self._lifts: list[tuple[str, int]] = []
        """Who has asked for which notice to be lifted, since the notices last changed."""
        cars = json.decode(journal.get("findings", "{}")).get("cars", ())
        self._cars = {circuit: {piece_of(Span(*span)): left_s} for circuit, (span, left_s) in cars}
        """For each circuit: where crews have said that they left cars, and when."""
        for key, text in self._journal.items():
            name, entry = key.removeprefix(_HOLDER), json.decode(text)
            account = Account(name, entry["start_m"], entry["start_m"], entry["issued_m"], entry["version"])
            account.since_s, account.is_gang = entry["cleared_s"], entry["is_gang"]
            account.by_circuits = self._fixed and not account.is_gang
            account.reversals, account.fold_m = entry.get("reversals", 0), entry.get("reversed_at_m", 0)
            spans = [Span(*span) for span in entry["spans"]]
            account.far_m = account.lay(entry["start_m"], spans)
            account.admitted, account.heard = entry.get("admitted", {}), entry.get("heard", 0)
            self._open(account, spans)
            self._reroute(account, {})

    def hear(self, envelope: m.Envelope) -> None:
        body, account = envelope.body, self._accounts.get(envelope.sender)
        if type(body) is m.FieldReport:
            self._hear_field(envelope.sender, body)
        elif type(body) is LiftRequest:
            self._lifts.append((envelope.sender, body.notice))
        elif account and account.is_gang:
            self._hear_gang(account, body)
        elif account and type(body) is m.CarSetOut:
            piece = piece_of(body.span)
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
        posted = None
        for key, text in answer.records.items():
            if key.startswith(_HOLDER):
                self._store(key, text)
            elif key == _NOTICES:
                posted = _in_force(text or "{}")
                self._end_notices(t_s, posted)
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
        if posted is not None:  # A grant may have been made earlier in the step that issued one.
            self._notices = posted

    def _hear_gang(self, gang: Account, body: m.Body) -> None:
        if type(body) is SwitchRequest:
            gang.asked_for.add(body.switch)
        elif type(body) is Admissions and body.number == gang.version:
            for serial, train, speed_mm_s in body.admissions:
                if serial > gang.heard and speed_mm_s > 0:
                    gang.admitted[train] = max(speed_mm_s, gang.admitted.get(train, 0))
                gang.heard = max(gang.heard, serial)
        elif type(body) is m.PermitRelease and body.number >= gang.version:
            if body.keeps_m is None:
                self._strike(gang)
            elif body.number == gang.version:
                near_m, far_m = max(gang.near_m, body.keeps_m[0]), min(gang.far_m, body.keeps_m[1])
                if near_m < far_m:
                    gang.near_m, gang.far_m = near_m, far_m

    def _end_notices(self, t_s: int, posted: list[Notice]) -> None:
        for notice in self._notices:
            lifted = (CONSOLE, notice.number) in self._lifts or (notice.issuer, notice.number) in self._lifts
            if notice not in posted and not lifted and (notice.until_s is None or t_s < notice.until_s):
                raise Disagreement(f"notice {notice.number} was dropped without anybody's word")
        self._notices, self._lifts = [notice for notice in self._notices if notice in posted], []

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

    def _open(self, account: Account, spans: Iterable[Span]) -> None:
        self._accounts[account.name] = account
        if account.is_gang:
            self._gangs[account.name], account.limits = account, [piece_of(span) for span in spans]

    def _strike(self, account: Account) -> None:
        del self._accounts[account.name]
        self._gangs.pop(account.name, None)
        for segment in account.route:
            del self._routed[segment][account.name]

    def _reroute(self, account: Account, before: dict[int, tuple[int, int]]) -> None:
        for segment in before:
            del self._routed[segment][account.name]
        for segment in account.route:
            self._routed.setdefault(segment, {})[account.name] = account
        self._stirred[account.name] = account

    def _accounts_on(self, segment: int) -> list[Account]:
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
            self._defects[unit] = [piece_of(span) for defect in closing for span in defect.spans]
        elif unit in self._defects:
            del self._defects[unit]
        for account in self._stirred.values():
            while (vacated_m := self._vacated_m(account)) > account.near_m:
                account.near_m = vacated_m
        self._stirred.clear()

    def _vacated_m(self, account: Account) -> int:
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
            # The track of one that has trailed through is released right up to the points.
            fouls = shared(self._map.fouling[order.switch], self._held(account))
            holds_route = bool(fouls) and not (account.finished or account.is_gang)
            for switch, lie in self._switches(account, account.near_m, account.far_m) if holds_route else []:
                if switch == order.switch and lie != order.lie:
                    raise Disagreement(f"switch {switch} was ordered against {account.name}")
        for gang in self._gangs.values():
            unasked = not gang.heard and order.switch not in gang.asked_for
            if unasked and shared(self._map.fouling.get(order.switch, []), self._held(gang)):
                raise Disagreement(f"switch {order.switch} was ordered in {gang.name}'s permit")

    def _verify_grant(self, t_s: int, grant: m.Authority | m.Permit) -> None:
        name = grant.holder
        version, start_m = grant.number if isinstance(grant, m.Permit) else grant.version, grant.start_m
        account = self._accounts.get(name)
        if account is None:
            account = Account(name, start_m, start_m, start_m, since_s=t_s)
            account.is_gang = grant.type == "permit"
            account.by_circuits = self._fixed and not account.is_gang
            self._open(account, grant.spans)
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
        if isinstance(grant, m.Permit):
            self._verify_permit(account, grant, end_m)
        if version > account.version:
            from_m = max(account.end_m, account.told_from_m)
            orders = grant.slow_orders if isinstance(grant, m.Authority) else ()
            if isinstance(grant, m.Authority):
                self._verify_route(account, from_m, end_m)
                if self._notices or self._gangs:
                    self._verify_slowed(name, self._pieces(account, start_m, end_m), orders)
            self._verify_clear(name, account, from_m, end_m, orders)
            account.version, account.end_m, account.far_m = version, end_m, max(account.far_m, end_m)

    def _verify_permit(self, gang: Account, permit: m.Permit, end_m: int) -> None:
        """Its foreman goes back on the track for any train that it does not list."""
        for rival in self._rivals(gang, permit.start_m, end_m):
            if rival.is_gang or rival.name not in permit.admitted:
                raise Disagreement(f"{gang.name} was given track that {rival.name} holds")
        gang.admitted = {train: speed_mm_s for train, speed_mm_s in gang.admitted.items() if train in permit.admitted}

    def _verify_reversal(self, name: str, account: Account, grant: m.Authority) -> None:
        """It must take in all that the train may be on, and nothing that the train had not been given."""
        given_to_m = 2 * grant.reversed_at_m - account.told_from_m
        account.fold(grant.reversed_at_m)
        folded = account.route
        end_m = account.lay(grant.start_m, grant.spans)
        in_turn = grant.reversals == account.reversals and grant.version > account.version
        on_its_track = grant.start_m <= account.near_m and end_m <= given_to_m
        if not (in_turn and on_its_track and account.route.items() <= folded.items()):
            raise Disagreement(f"{name}'s authority was turned round onto other track")
        self._verify_route(account, grant.start_m, end_m)
        account.end_m = account.far_m = max(account.far_m, end_m)

    def _verify_route(self, train: Account, from_m: int, end_m: int) -> None:
        for rival in self._rivals(train, from_m, end_m):
            if train.name not in rival.admitted:
                raise Disagreement(f"{train.name} was given track that {rival.name} holds")
        for switch, lie in self._switches(train, from_m, end_m):
            if self._lies.get(switch) != lie:
                raise Disagreement(f"{train.name} was sent over switch {switch}, which is not locked {lie}")

    def _rivals(self, account: Account, from_m: int, end_m: int) -> list[Account]:
        """The others who hold this track, or any that it fouls."""
        new = self._pieces(account, from_m, end_m)
        return [
            theirs
            for piece in new + self._map.fouled_by(new)
            for theirs in self._accounts_on(piece[0])
            if theirs is not account and not theirs.finished and meet(piece, self._held(theirs))
        ]

    def _verify_slowed(self, name: str, given: list[Piece], orders: Iterable[SlowOrder]) -> None:
        """These orders hold only while the latest authority carries them, so all of each authority is looked at."""
        for gang in self._gangs.values():
            if name in gang.admitted:
                held = self._held(gang)
                slowed = _under(order for order in orders if order.speed_mm_s <= gang.admitted[name])
                if not all(covered(piece, slowed) for piece in shared(given, held + self._map.fouled_by(held))):
                    raise Disagreement(f"{name} was not slowed through {gang.name}'s permit")
        for notice in self._notices:
            if notice.what == "slow_order":
                slowed = _under(order for order in orders if order.speed_mm_s <= notice.speed_mm_s)
            elif notice.what == "stop_and_inspect":
                slowed = _under(order for order in orders if order.on_sight)
            else:
                continue
            if not all(covered(piece, slowed) for piece in shared(given, [piece_of(span) for span in notice.spans])):
                raise Disagreement(f"{name} was not slowed for notice {notice.number}")

    def _verify_clear(self, name: str, account: Account, from_m: int, end_m: int, orders: Iterable[SlowOrder]) -> None:
        on_sight = _under(order for order in orders if order.on_sight)
        for piece in self._pieces(account, from_m, end_m):
            for _, circuit in self._map.under(piece):
                state = self._circuits[circuit]
                if state is None or (state.occupied and not self._is_explained(circuit, piece, on_sight)):
                    raise Disagreement(f"{name} was given circuit {circuit}, which is not known to be free")
        # A train may be given the rest of its way over a defect that it has already passed, so only new ground counts.
        for defect in [piece for pieces in self._defects.values() for piece in pieces]:
            if self._newly_meets(account, end_m, defect):
                raise Disagreement(f"{name} was sent into a defect")
        for notice in self._notices:
            closed = notice.what == "out_of_service" and not account.is_gang
            if closed and any(self._newly_meets(account, end_m, piece_of(span)) for span in notice.spans):
                raise Disagreement(f"{name} was sent onto track that is out of service")

    def _newly_meets(self, account: Account, end_m: int, piece: Piece) -> bool:
        return meet(piece, self._pieces(account, account.far_m, end_m)) and not meet(piece, self._held(account))

    def _is_explained(self, circuit: int, given: Piece, on_sight: list[Piece]) -> bool:
        """An occupied circuit has a car that is run up to on sight, or somebody has been given part of it."""
        return any(meet(car, on_sight) and not meet(car, [given]) for car in self._cars.get(circuit, {})) or any(
            meet(piece, self._pieces(account, account.told_from_m, account.far_m))
            for piece in self._map.circuits[circuit]
            for account in self._accounts_on(piece[0])
        )

    def _held(self, account: Account) -> list[Piece]:
        return self._pieces(account, account.near_m, account.far_m)

    def _pieces(self, account: Account, from_m: int, to_m: int) -> list[Piece]:
        pieces = []
        for segment, (zero_m, sign) in account.route.items():
            low_m, high_m = (from_m - zero_m, to_m - zero_m) if sign > 0 else (zero_m - to_m, zero_m - from_m)
            low_m, high_m = max(low_m, 0), min(high_m, self._map.lengths_m[segment])
            if low_m < high_m:
                pieces.append((segment, low_m, high_m))
        return pieces if account.limits is None else shared(pieces, account.limits)

    def _switches(self, account: Account, from_m: int, to_m: int) -> list[tuple[int, Lie]]:
        passed, route = [], list(account.route.items())
        for i in range(1, len(route)):
            (before, (_, was)), (after, (zero_m, sign)) = route[i - 1], route[i]
            if from_m <= (zero_m if sign > 0 else zero_m - self._map.lengths_m[after]) < to_m:
                join = self._map.joins.get((before, was > 0, after, sign < 0))
                if join is None:
                    raise Disagreement("a route leaves the rails")
                passed.append(join)
        return passed


def _in_force(text: str) -> list[Notice]:
    return list(json.decode(text, type=NoticeBook).in_force)


def _under(orders: Iterable[SlowOrder]) -> list[Piece]:
    return [piece_of(span) for order in orders for span in order.spans]


def _length_m(spans: Iterable[Span]) -> int:
    return sum(abs(span.to_m - span.from_m) for span in spans)
