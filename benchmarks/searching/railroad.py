"""Everything round the safety system, as one hashable state and the moves that lead on from it.

No message ever leaves the network. Each may be delivered at any time, any number of times, or never.
"""

from typing import NamedTuple

from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.conditions import Admission, Admissions
from atcs.protocol.plant import Position, Span
from benchmarks.searching import line
from benchmarks.searching.line import LENGTH_M, MAIN, MARKS_M, SIDING, TRAIN_M, Claim
from benchmarks.searching.office import Office
from tests.support.running import railroad

ASKED_ENDS = ((MAIN, 1000), (MAIN, 2000), (MAIN, 3940), (SIDING, 3940), (MAIN, LENGTH_M), (SIDING, LENGTH_M))
_TRACKS = {MAIN: "main", SIDING: "siding"}
_DOUBT_M = 5
_GANG = "G1"


class Grant(NamedTuple):
    version: int
    by: int
    end_m: int


class Report(NamedTuple):
    t_s: int
    by: int
    head_m: int
    grant: Grant
    can_stop: bool


class Train(NamedTuple):
    name: str
    head_m: int = 0
    by: int = MAIN
    held: Grant = Grant(0, MAIN, 0)
    runs_to_m: int = 0
    """Beyond the head if a cut came too late for it to stop."""
    grants: tuple[Grant, ...] = ()
    """Those on the network that are later than the one that it holds. It would ignore the rest."""
    reports: tuple[Report | None, ...] = ()
    """By sequence number. `None` is one that has left the network."""


class Field(NamedTuple):
    """The wayside unit's report, which is also the truth."""

    t_s: int
    switches: tuple[m.SwitchState, ...]
    circuits: tuple[m.CircuitState, ...]


class Gang(NamedTuple):
    said: tuple[Admission, ...] = ()
    """By its foreman. Each beginning of this is a message on the network."""
    clear_for: frozenset[str] = frozenset()
    permits: tuple[tuple[int, tuple[str, ...]], ...] = ()
    """The `heard` and `admitted` of those on the network that are later than the last that its terminal took."""


class State(NamedTuple):
    office: int
    t_s: int
    trains: tuple[Train, ...]
    fields: tuple[Field, ...]
    orders: tuple[tuple[int, str, int, int], ...] = ()
    """Switch, lie, when it was ordered and when it expires."""
    gang: Gang | None = None
    requests_left: int = 1000
    restarted: bool = False
    waited: bool = False
    shut_down: str | None = None


class Railroad:
    def __init__(self, signalling, *, second_check=True, inspect=True):
        """Without `inspect`, the invariant looks only at what the safety system has sent, and not inside it."""
        layout = railroad(
            signalling=signalling,
            profile=[{"from_km": 0, "to_km": 6, "speed_kmh": 80}],
            tracks=[{"name": "Baker", "kind": "siding", "from_km": 2, "to_km": 4}],
            fixed_block={"block_km": 1},
        ).layout
        self.office = Office(layout, second_check=second_check)
        self._inspect = inspect
        self._plant, self._control = layout.plant, layout.rules.control
        (self._unit,) = {circuit.unit for circuit in layout.plant.circuits}

    def first(self):
        """Every train is in its yard, and everybody has reported."""
        field = Field(
            0,
            tuple(m.SwitchState(switch.id, "normal", None) for switch in self._plant.switches),
            tuple(m.CircuitState(circuit.id, False, None) for circuit in self._plant.circuits),
        )
        trains = tuple(_reported(Train(name), 0) for name in line.EASTWARD)
        state = State(self.office.start(0).state, 0, trains, (field,))
        for letter in (("field", 0, field), *(("report", 0, train.name, *train.reports) for train in trains)):
            state = self._deliver(state, letter)
        return state

    def with_gang(self, state):
        return self._deliver(state._replace(gang=Gang()), ("permit request", 0))

    def breach(self, state):
        claims = tuple(claim for train in state.trains for claim in _claims(train))
        found = state.shut_down or line.breach(claims, tuple(switch.lie for switch in state.fields[-1].switches))
        found = found or (state.gang and line.intruder(claims, state.gang.clear_for))
        for claim in claims if self._inspect else ():
            found = found or line.unprotected(claim, self.office.protected[state.office].get(claim.train, (0, 0)))
        return found

    def moves(self, state):
        """Each thing that may happen next: its name, and a function and its arguments that give the next state."""
        for i, train in enumerate(state.trains):
            name = train.name
            if state.requests_left:
                for by, end_m in ASKED_ENDS:
                    yield ("ask", name, _TRACKS[by], end_m), self._request, ("ask", 0, name, by, end_m)
                for end_m in (0, 2000):
                    yield ("restrict", name, end_m), self._request, ("restrict", 0, name, end_m)
            for n, report in enumerate(train.reports):
                if report:
                    yield ("report", name, n), self._deliver, ("report", n, name, report)
            for grant in train.grants:
                yield ("grant", name, grant.version), self._adopt, i, grant, False
                if grant.end_m < _next_m(train) <= _limit_m(train):
                    yield ("grant too late to stop", name, grant.version), self._adopt, i, grant, True
            if train.head_m < _next_m(train) <= _limit_m(train):
                yield ("move", name), self._move, i
        for n, field in enumerate(state.fields):
            if field:
                yield ("field", n), self._deliver, ("field", n, field)
        for order in state.orders:
            yield ("order", *order[:3]), self._obey, order
        if gang := state.gang:
            for name in line.EASTWARD if state.requests_left else ():
                yield ("withdraw" if name in gang.clear_for else "admit", name), self._say, name
            for n in range(len(gang.said)):
                yield ("admissions", _GANG, n), self._deliver, ("admissions", n, gang.said[: n + 1])
            for n in range(len(gang.permits)):
                yield ("permit", _GANG, n), self._show, n
        yield ("catch up",), self._catch_up
        if not state.restarted:
            yield ("restart",), self._restart
        if not state.waited:
            yield ("wait",), self._wait

    def _deliver(self, state, letter):
        return self._answered(state, self.office.step(state.office, state.t_s, letter, self._write))

    def _request(self, state, letter):
        """One that changes nothing is not counted."""
        after = self._deliver(state, letter)
        return state if after == state else after._replace(requests_left=state.requests_left - 1)

    def _catch_up(self, state):
        """The latest message of each kind gets through. It is a short cut, by which a search sees further."""
        for kind in ("admissions", "order", "field", "grant", "report", "permit"):
            latest = {kind == "field" or name[1]: move for name, *move in self.moves(state) if name[0] == kind}
            for make, *arguments in latest.values():
                if self.breach(state):
                    return state
                state = make(state, *arguments)
        return state

    def _say(self, state, train):
        """The foreman stands clear before he admits a train, and stays clear when he withdraws that."""
        gang = state.gang
        word = Admission(len(gang.said) + 1, train, 0 if train in gang.clear_for else 5000)
        gang = gang._replace(said=(*gang.said, word), clear_for=gang.clear_for | {train})
        return state._replace(gang=gang, requests_left=state.requests_left - 1)

    def _show(self, state, n):
        gang, (heard, admitted) = state.gang, state.gang.permits[n]
        clear_for = gang.clear_for & {*admitted, *(word.train for word in gang.said[heard:])}
        return state._replace(gang=gang._replace(clear_for=clear_for, permits=gang.permits[n + 1 :]))

    def _restart(self, state):
        return self._answered(state._replace(restarted=True), self.office.start(state.t_s, after=state.office))

    def _wait(self, state):
        """Long enough for a reservation to time out, and for a train to count as silent."""
        t_s = state.t_s + max(self._control.reserve_timeout_s, self._control.takeover_s + 1)
        return self._deliver(state._replace(t_s=t_s, waited=True), None)

    def _answered(self, state, outcome):
        if outcome.state != state.office or outcome.shut_down:
            state = state._replace(office=outcome.state, shut_down=outcome.shut_down)
        for authority in outcome.authorities:
            i = list(line.EASTWARD).index(authority.holder)
            train, segments = state.trains[i], {span.segment for span in authority.spans}
            by = SIDING if SIDING in segments else MAIN if MAIN in segments else train.by
            end_m = authority.start_m + sum(abs(span.to_m - span.from_m) for span in authority.spans)
            if (grant := Grant(authority.version, by, end_m)).version > train.held.version:
                state = _with(state, i, train._replace(grants=tuple(sorted({*train.grants, grant}))))
        for permit in outcome.permits:
            if (sent := (permit.heard, permit.admitted)) not in state.gang.permits[-1:]:
                state = state._replace(gang=state.gang._replace(permits=(*state.gang.permits, sent)))
        if outcome.orders:  # The clock ticks, so that no two orders to a switch bear one time.
            orders = {(o.switch, o.lie, o.ordered_s, o.expires_s) for o in outcome.orders}
            state = state._replace(t_s=state.t_s + 1, orders=tuple(sorted({*state.orders, *orders})))
        return state

    def _adopt(self, state, i, grant, too_late):
        train = state.trains[i]
        runs_to_m = _next_m(train) if too_late else train.runs_to_m
        by = grant.by if grant.end_m > 2000 >= max(train.head_m, runs_to_m) else train.by
        later = tuple(other for other in train.grants if other.version > grant.version)
        train = train._replace(held=grant, by=by, runs_to_m=runs_to_m, grants=later)
        return _with(state, i, _reported(train, state.t_s))

    def _move(self, state, i):
        t_s, train, field = state.t_s + 1, state.trains[i], state.fields[-1]
        swept = line.spans(train.name, train.by, train.head_m, _next_m(train))
        state = _with(state, i, _reported(train._replace(head_m=_next_m(train)), t_s))
        bodies = [span for t in state.trains for span in line.spans(t.name, t.by, t.head_m - TRAIN_M, t.head_m)]
        circuits = []
        for was, circuit in zip(field.circuits, self._plant.circuits, strict=True):
            occupied = line.touch(bodies, circuit.spans)
            changed = occupied != was.occupied or (not occupied and line.touch(swept, circuit.spans))
            circuits.append(m.CircuitState(circuit.id, occupied, t_s) if changed else was)
        return state._replace(t_s=t_s, fields=(*state.fields, Field(t_s, field.switches, tuple(circuits))))

    def _obey(self, state, order):
        """The unit keeps orders in sequence, and lets them expire. It does not lock a switch under a train."""
        (number, lie, ordered_s, expires_s), field = order, state.fields[-1]
        if state.t_s > expires_s:
            return state
        switches = tuple(m.SwitchState(number, lie, ordered_s) if s.switch == number else s for s in field.switches)
        return state._replace(
            orders=tuple(other for other in state.orders if other[0] != number or other[2] > ordered_s),
            fields=(*state.fields, Field(state.t_s, switches, field.circuits)),
        )

    def _write(self, letter):
        match letter:
            case "ask", n, name, by, end_m:
                spans = tuple(Span(*span) for span in line.spans(name, by, 0, end_m))
                return MANAGEMENT, n + 1, m.AuthorityRequest(holder=name, start_m=0, spans=spans)
            case "restrict", n, name, end_m:
                return MANAGEMENT, n + 1, m.RestrictRequest(holder=name, end_m=end_m)
            case "permit request", n:
                return MANAGEMENT, n + 1, m.PermitRequest(holder=_GANG, number=1, spans=(Span(*line.SITE),))
            case "admissions", n, said:
                return _GANG, n + 1, Admissions(number=1, admissions=said)
            case "field", n, (t_s, switches, circuits):
                body = m.FieldReport(measured_s=t_s, switches=switches, circuits=circuits, started_s=0)
                return self._unit, n + 1, body
            case "report", n, name, (t_s, by, head_m, grant, can_stop):
                body = m.LocationReport(
                    measured_s=t_s,
                    head=_position(name, by, min(head_m, LENGTH_M)),
                    safe_rear=_position(name, by, head_m - TRAIN_M - _DOUBT_M),
                    speed_mm_s=5000 if head_m else 0,
                    version=grant.version,
                    can_stop=can_stop,
                    finished=head_m == MARKS_M[-1],
                    doubt_m=_DOUBT_M if head_m else 0,
                    end_m=grant.end_m if 0 < grant.end_m < LENGTH_M else None,
                )
                return name, n + 1, body


def _claims(train):
    """One for the way that it is going, and one more if a grant on its way would send it by the other track."""
    reach_m = max(train.head_m, train.runs_to_m, train.held.end_m)
    rear_m, ends_m = max(train.head_m - TRAIN_M, 0), {train.by: reach_m}
    for grant in train.grants:
        ends_m[grant.by] = max(ends_m.get(grant.by, 0), grant.end_m)
    return [Claim(train.name, by, rear_m, min(end_m, LENGTH_M)) for by, end_m in ends_m.items()]


def _next_m(train):
    return next((mark_m for mark_m in MARKS_M if mark_m > train.head_m), train.head_m)


def _limit_m(train):
    return MARKS_M[-1] if train.held.end_m == LENGTH_M else max(train.held.end_m, train.runs_to_m)


def _reported(train, t_s):
    can_stop = train.held.end_m == LENGTH_M or max(train.head_m, train.runs_to_m) <= train.held.end_m
    return train._replace(reports=(*train.reports, Report(t_s, train.by, train.head_m, train.held, can_stop)))


def _with(state, i, train):
    return state._replace(trains=(*state.trains[:i], train, *state.trains[i + 1 :]))


def _position(train, by, distance_m):
    """`None` in the yard."""
    behind = line.spans(train, by, 0, distance_m)
    return Position(behind[-1][0], behind[-1][2]) if behind else None
