"""The safety system on a bench, with its second check, on 20 km of line with a siding from km 8 to 12.

Odd trains run east and even ones west. A distance is along the train's own way, so an eastward one is also a post.
The track circuits are 2 km long, but for the 60 m at each switch. `wayside-2` has those east of the siding.
"""

from functools import cache

from msgspec.structs import replace

from atcs.nodes.dispatch.safety.second_check import SecondCheck
from atcs.nodes.dispatch.safety.system import SafetySystem
from atcs.nodes.dispatch.safety.vital import Vital
from atcs.protocol import messages as m
from atcs.protocol.conditions import Admission, Admissions, LiftRequest, NoticeRequest, SwitchRequest
from atcs.protocol.plant import Span
from atcs.protocol.rules import Control
from atcs.protocol.subjects import Response
from atcs.protocol.wires import ShutDown
from atcs.track.layout import Layout
from atcs.track.path import Path, turned
from tests.nodes.bench import Bench
from tests.support.running import railroad

WEST, MAIN, EAST, SIDING = range(4)
UNITS = ("wayside-1", "wayside-2")
CONTROL = Control()
TRAIN_M = 1000
DOUBT_M = 10


@cache
def layout_of(signalling, cab_updates=False, switches="power"):
    layout = railroad(
        profile=[{"from_km": 0, "to_km": 20, "speed_kmh": 80}],
        tracks=[{"name": "Baker", "kind": "siding", "from_km": 8, "to_km": 12, "switches": switches}],
        fixed_block={"block_km": 2},
    ).layout
    return Layout(layout.plant, replace(layout.rules, signalling=signalling, cab_updates=cab_updates))


def way(train, by=MAIN):
    spans = [Span(WEST, 0, 8000), Span(by, 0, 4000), Span(EAST, 0, 8000)]
    return Path(spans if int(train[-1]) % 2 else map(turned, reversed(spans)))


def track(from_m, to_m, by=MAIN):
    """The spans from one post to another."""
    if from_m > to_m:
        return way("902", by).between(20_000 - from_m, 20_000 - to_m).spans
    return way("901", by).between(from_m, to_m).spans


def circuit(post_m, by=MAIN):
    """The one that starts at or covers this post."""
    return layout_of("moving").circuits_under(*track(post_m, post_m + 1, by))[0]


def location(t_s, head=None, safe_rear=None, **fields):
    usual = {"measured_s": t_s, "speed_mm_s": 0, "version": 0, "can_stop": True, "doubt_m": DOUBT_M if head else 0}
    return m.LocationReport(head=head, safe_rear=safe_rear, **usual | fields)


def admissions(*permissions, number=1):
    return Admissions(number=number, admissions=tuple(Admission(n, *each) for n, each in enumerate(permissions, 1)))


class Office(Bench):
    def __init__(self, signalling="moving", *, slow_orders=(), cab_updates=False, units=UNITS, switches="power"):
        super().__init__("safety", None)
        self.layout, self._slow_orders = layout_of(signalling, cab_updates, switches), slow_orders
        self.journal = {}
        self.statuses, self.authorities = {}, {}
        """The last of each that was sent about each holder."""
        self.circuits = {c.id: m.CircuitState(c.id, False, None) for c in self.layout.plant.circuits}
        self.switches = {switch.id: m.SwitchState(switch.id, "normal", None) for switch in self.layout.plant.switches}
        self.defects, self.started_s = (), 0
        self._ways, self._under, self._orders = {}, {}, {}
        self.restart().field(units=units)

    def restart(self, *mail):
        second = SecondCheck(self.layout.plant, self.layout.rules, self.journal)
        self.node = Vital(SafetySystem(self.layout, self._slow_orders, self.journal), second)
        return self.step(*mail)

    def step(self, *mail, **options):
        super().step(*mail, **options)
        assert not self.put_out(ShutDown), self.answer.events
        self.journal = {key: text for key, text in (self.journal | self.answer.records).items() if text is not None}
        self.statuses |= {status.holder: status for status in self.sent(m.HolderStatus, to="management")}
        self.authorities |= {authority.holder: authority for authority in self.sent(m.Authority)}
        self._orders |= {order.switch: order for order in self.sent(m.SwitchOrder)}
        return self

    # The field.

    def field(self, *, occupy=(), clear=(), defects=None, units=UNITS, age_s=0, after_s=1, mail=()):
        """Each unit reports its own devices, as they were `age_s` before the report arrives."""
        t_s, plant = self.t_s + after_s - age_s, self.layout.plant
        self.circuits |= {n: m.CircuitState(n, n in occupy, t_s) for n in (*occupy, *clear)}
        self.defects = self.defects if defects is None else tuple(defects)
        reports = {
            unit: m.FieldReport(
                measured_s=t_s,
                switches=tuple(self.switches.values()) if unit == UNITS[0] else (),
                circuits=tuple(state for n, state in self.circuits.items() if plant.circuits[n].unit == unit),
                defects=self.defects if unit == UNITS[0] else (),
                started_s=self.started_s,
            )
            for unit in units
        }
        return self.step(*reports.items(), *mail, after_s=after_s)

    def obey(self, **options):
        """The field locks each switch as it was last ordered to."""
        self.switches |= {n: m.SwitchState(n, order.lie, order.ordered_s) for n, order in self._orders.items()}
        return self.field(**options)

    def defect(self, kind, from_m, to_m, by=MAIN, **options):
        return self.field(defects=[*self.defects, m.Defect(kind, track(from_m, to_m, by))], **options)

    # Trains.

    def says(self, train, head_m=None, rear_m=None, *, age_s=0, **fields):
        """A train's report, on its latest authority unless `version` says otherwise."""
        path = self._ways.get(train) or way(train)
        head, rear = (None if at_m is None else path.position_at(at_m) for at_m in (head_m, rear_m))
        version = self.authorities[train].version if train in self.authorities else 0
        return train, location(self.t_s + 1 - age_s, head, rear, **{"version": version} | fields)

    def report(self, *what, **fields):
        return self.step(self.says(*what, **fields))

    def run(self, train, head_m, speed_mm_s=10_000, **fields):
        """The train is there, and both it and the circuits say so."""
        spans = self._ways[train].between(head_m - TRAIN_M, head_m).spans
        before = set().union(*self._under.values())
        self._under[train] = {number for span in spans for number in self.layout.circuits_under(span)}
        now = set().union(*self._under.values())
        said = self.says(train, head_m, head_m - TRAIN_M, speed_mm_s=speed_mm_s, **fields)
        return self.field(occupy=now - before, clear=before - now, mail=[said])

    def leaves_car(self, train, from_m, to_m, *, left_s=None, shown=True):
        """Its crew says that it has left one in the siding, in the same second that the circuit shows it."""
        (span,), left_s = track(from_m, to_m, SIDING), self.t_s + 1 if left_s is None else left_s
        occupy = [circuit(min(from_m, to_m), SIDING)] * shown
        self._under.setdefault(None, set()).update(occupy)
        return self.field(occupy=occupy, mail=[(train, m.CarSetOut(span=span, left_s=left_s))])

    def changes_ends(self, train, at_m):
        """From now on, its distances are those of its route folded here."""
        path = self._ways[train]
        self._ways[train] = Path(map(turned, reversed(path.spans)), 2 * at_m - path.end_m)
        return self

    # Management.

    def ask(self, train, to_m, by=MAIN, *, from_m=0, **fields):
        """A train that has not been heard of first says that it stands in its yard, or with its rear at `from_m`."""
        if train not in self.statuses:
            self._ways[train] = way(train, by)
            self.report(train, from_m + TRAIN_M if from_m else None)
        self._ways[train] = way(train, by)
        return self.request(train, *way(train, by).between(from_m, to_m).spans, start_m=from_m, **fields)

    def request(self, train, *spans, start_m=0, **fields):
        return self.step(("management", m.AuthorityRequest(holder=train, start_m=start_m, spans=spans, **fields)))

    def reverse(self, train, at_m, end_m):
        return self.step(("management", m.ReverseRequest(holder=train, at_m=at_m, end_m=end_m)))

    def give(self, train, to_m, by=MAIN, **options):
        if self.ask(train, to_m, by, **options).sent(m.SwitchOrder):
            self.obey()
        assert self.end_m(train) == to_m, self.answer.events
        return self

    def restrict(self, train, end_m):
        return self.step(("management", m.RestrictRequest(holder=train, end_m=end_m)))

    def permit(self, gang, from_m, to_m, by=MAIN, number=1):
        return self.step(("management", m.PermitRequest(holder=gang, number=number, spans=track(from_m, to_m, by))))

    # People.

    def release(self, gang, number=1, keeps_m=None):
        return self.step((gang, m.PermitRelease(number=number, keeps_m=keeps_m)))

    def admit(self, gang, *permissions, number=1):
        """All that its foreman has said so far, as pairs of train and speed."""
        return self.step((gang, admissions(*permissions, number=number)))

    def post(self, what, from_m, to_m, by=MAIN, *, number=1, issuer="console", **fields):
        return self.step((issuer, NoticeRequest(number=number, what=what, spans=track(from_m, to_m, by), **fields)))

    def lift(self, notice=1, *, number=99, asker="console"):
        return self.step((asker, LiftRequest(number=number, notice=notice)))

    def throw(self, asker, switch=0, lie="reverse", *, number=1):
        return self.step((asker, SwitchRequest(number=number, switch=switch, lie=lie)))

    # What came of it.

    @property
    def refused(self):
        return [(r.holder, r.reason, *r.conflicts_with) for r in self.sent(m.Refusal, to="management")]

    @property
    def why(self):
        (refusal,) = self.sent(m.Refusal)
        return refusal.text

    @property
    def response(self):
        (response,) = self.sent(Response)
        return response.done, response.text, *response.conflicts_with

    @property
    def granted(self):
        return self.sent(m.Authority) + self.sent(m.Permit)

    @property
    def polled(self):
        return {e.receiver: e.body.short_of_m for e in self.answer.messages if type(e.body) is m.Poll}

    @property
    def closed(self):
        """What management has just been told is closed."""
        (closures,) = self.sent(m.Closures, to="management")
        return closures.spans

    def told(self, kind=m.Authority):
        return [envelope.receiver for envelope in self.answer.messages if type(envelope.body) is kind]

    def logged(self, kind):
        return [event for event in self.answer.events if event["kind"] == kind]

    def end_m(self, train):
        """Of the last authority that was sent."""
        authority = self.authorities.get(train)
        return authority and Path(authority.spans, authority.start_m).end_m

    def held(self, holder):
        """Where its protected track starts, where its authority ends, and where its protected track ends."""
        status = self.statuses[holder]
        return status.released_m, status.issued_m, status.protected_m

    def slowed(self, train):
        return [(order.spans, order.speed_mm_s) for order in self.authorities[train].slow_orders]

    def on_sight(self, train):
        return [span for order in self.authorities[train].slow_orders if order.on_sight for span in order.spans]
