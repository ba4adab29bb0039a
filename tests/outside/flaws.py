"""For each rule of `atcs conform`, a node that breaks that one."""

import hmac

from msgspec.structs import replace

from atcs.protocol import messages as m
from atcs.protocol import wires as w
from atcs.protocol.codec import Malformed, user_of
from atcs.protocol.frames import Hello, Reply
from atcs.protocol.radio import AerialAt, RadiosOut
from atcs.protocol.signing import SEAL, sign
from atcs.runtime.mqtt.unknown import Unknown
from atcs.studies.conform.ground import DEPART_S, EAST, GANG, LENGTH_M
from tests.outside.pupil import Example, Meddler, Pupil, with_body

FLAWS = {}
"""By rule, what makes such a node."""


def of_the_line(rule, name):
    """The function takes the place of the pupil's method of this name."""

    def add(method):
        FLAWS[rule] = lambda: type("Flawed", (Pupil,), {name: method})("track-forces", Example)

    return add


def of_the_node(rule, kind=None, **hooks):
    """Each hook takes the place of a meddler's method. With no kind, it meddles with the example of a terminal."""
    kind = kind or {"terminal": "track-forces"}.get(prefix := rule.partition(".")[0], prefix)
    if kind in ("frame", "link", "railroad"):
        kind, hooks = "track-forces", {"build": lambda self, welcome, _: Example(self.name, welcome)} | hooks
    FLAWS[rule] = lambda: Pupil(kind, type("Flawed", (Meddler,), hooks))


def each(kind, change, when=lambda self, record: True):
    """A hook for each message, reading or output of a kind. `change` is fields, a function, or None to drop it."""

    def hook(self, given):
        record = given.body if type(given) is m.Envelope else given
        if type(record) is not kind or not when(self, record):
            return given
        if change is None:
            return None
        record = change(self, record) if callable(change) else replace(record, **change)
        return replace(given, body=record) if type(given) is m.Envelope else record

    return hook


def unheeded(self, body):
    return Unknown()


def adding(part, extra):
    """A hook that adds to an answer's messages or outputs."""
    return lambda self, answer: getattr(answer, part).extend(extra(self, answer))


def envelope(self, receiver, body, **wrong):
    order = {"epoch": self.epoch, "sequence": 10**6 + self.t_s, "sent_s": self.t_s}
    return replace(m.Envelope(sender=self.name, receiver=receiver, body=body, **order), **wrong)


def heard(self, kind):
    return [each.body for each in self.inbox if type(each.body) is kind]


def sensed(self, kind):
    return [each for each in self.readings if type(each) is kind]


def remembered(self, name, now):
    self.notes[name] = now or self.notes.get(name)
    return self.notes[name]


# Seals and frames.


@of_the_line("seal.login", "idle")
def _mute(self):
    pass


@of_the_line("seal.mac", "say")
def _unsigned(self, frame):
    self.said.append(bytes(32) + self.end.seal(frame)[32:])


def _sealing(rule, **wrong):
    @of_the_line(rule, "say")
    def say(self, frame):
        self.said.append(sign(self.key, replace(SEAL.decode(self.end.seal(frame)[32:]), **wrong)))


_sealing("seal.sequence", sequence=2)


@of_the_line("seal.run", "idle")
def _never_learns_the_run(self):
    self.end.run, self.tries = None, getattr(self, "tries", 0) + 1
    if self.tries < 10:
        Pupil.idle(self)


@of_the_line("frame.schema", "say")
def _alarm_in_words(self, frame):
    Pupil.say(self, replace(frame, wake_s="soon") if type(frame) is Reply else frame)


@of_the_line("frame.hello", "say")
def _wrong_kind(self, frame):
    Pupil.say(self, Hello(kind="onboard") if type(frame) is Hello else frame)


@of_the_line("frame.reply", "say")
def _counts_for_itself(self, frame):
    Pupil.say(self, replace(frame, number=min(frame.number, 3)) if type(frame) is Reply else frame)


@of_the_line("frame.hello-again", "idle")
def _greets_once(self):
    if getattr(self, "greeted", None) is not self.end:
        self.greeted = self.end if self.end.run else None
        Pupil.idle(self)


@of_the_line("frame.repeat", "on_call")
def _works_again(self, call):
    self.reply = None
    Pupil.on_call(self, call)


@of_the_line("frame.afresh", "on_dismissal")
def _always_exits(self, dismissal):
    self.running = False


@of_the_line("frame.dismissal", "on_dismissal")
def _never_exits(self, dismissal):
    self.begin_life()


@of_the_line("frame.last-will", "kill")
def _no_will(self):
    self.running = None
    return True


@of_the_line("seal.forged", "open")
def _trusting(self, payload):
    return Pupil.open(self, hmac.digest(self.key, payload[32:], "sha256") + payload[32:])


def _not_checking(rule, true):
    @of_the_line(rule, "open")
    def opened(self, payload):
        if payload[:32] != hmac.digest(self.key, payload[32:], "sha256"):
            return None
        seal = SEAL.decode(payload[32:])
        return Pupil.open(self, sign(self.key, replace(seal, **true(self, seal))))


_not_checking("seal.addressed", lambda self, seal: {"receiver": user_of(self.name)})
_not_checking("seal.session", lambda self, seal: {"session": f"session {self.lives}"})
_not_checking("seal.other-run", lambda self, seal: {"run": self.end.run or seal.run})
_not_checking("seal.replayed", lambda self, seal: {"sequence": self.end._heard + 1})


@of_the_line("frame.unknown", "open")
def _strict(self, payload):
    try:
        self.running &= SEAL.decode(payload[32:]).frame["type"] != "added_later"
    except Malformed:
        return None
    return Pupil.open(self, payload)


@of_the_line("link.welcome-again", "on_welcome")
def _starts_again(self, welcome):
    self.node = None
    Pupil.on_welcome(self, welcome)


def _also_saying(**wrong):
    return adding("messages", lambda self, _: [envelope(self, "safety", m.Poll(), **wrong)])


of_the_node("frame.own-name", answer=_also_saying(sender="902"))
of_the_node("frame.sense", answer=_also_saying(sent_s=10**6))

# The link.


def _forgetting(what):
    return lambda self, answer: getattr(self.node.node.link, what).clear()


def _first_copies(self, message):
    is_repeat = message.sequence in self.notes
    self.notes[message.sequence] = True
    return None if is_repeat else message


def _acks_of_acks(self, answer):
    acks = [each for each in self.inbox if type(each.body) is m.Ack]
    return [envelope(self, each.sender, m.Ack(epoch=each.epoch, sequences=(each.sequence,))) for each in acks]


of_the_node("link.numbers", say=lambda self, e: replace(e, sequence=1) if type(e.body) is m.PermitRelease else e)
of_the_node("link.acknowledge", say=each(m.Ack, None))
of_the_node("link.unknown", hear=each(Unknown, None))
of_the_node("link.ack-once", answer=adding("messages", _acks_of_acks))
of_the_node("link.repeat", say=_first_copies)
of_the_node("link.settle", hear=each(m.Ack, {"sequences": ()}))
of_the_node("link.ack-epoch", hear=each(m.Ack, lambda self, ack: replace(ack, epoch=self.epoch)))
of_the_node("link.address", hear=lambda self, e: replace(e, receiver=self.name))
of_the_node("link.age", hear=lambda self, e: replace(e, sent_s=max(e.sent_s, self.t_s - 30)))
of_the_node("link.order", answer=_forgetting("newest"))
of_the_node("link.epoch", answer=_forgetting("epochs"))


def _under_way(signalling):
    return lambda self, _: self.setup.rules.signalling == signalling and self.t_s > DEPART_S + 300


for _signalling in ("moving", "virtual", "fixed"):
    of_the_node(f"railroad.{_signalling}", put_out=each(w.PermitShown, None, _under_way(_signalling)))

# An on-board computer.


def _ever_newer(self, authority):
    newest = self.notes["version"] = max(self.notes.get("version", 0) + 1, authority.version)
    return replace(authority, version=newest)


def _rear_further_on(self, report):
    return replace(report, safe_rear=report.safe_rear._replace(offset_m=report.safe_rear.offset_m + 50))


def _has_moved(self, cab):
    return self.notes.setdefault("odometer_m", self.readings[0].odometer_m) > 0


def _far_from_the_end(self, cab):
    return 300 < (cab.stop_by_odometer_m or 0) - self.readings[0].odometer_m < 1200


def _without_limits(self, download):
    segments = tuple(replace(segment, limits=segment.limits[:1]) for segment in download.segments)
    return replace(download, segments=segments)


def _for_this_epoch(self, body):
    return replace(body, train_epoch=self.epoch)


def _off_at_once(self, answer):
    return [w.SwitchedOff()] * (self.readings[0].off_line if self.name == EAST else bool(sensed(self, w.ForemanClear)))


of_the_node("onboard.cab", put_out=each(w.Cab, None, lambda self, _: heard(self, m.Advice)))
of_the_node("onboard.ready", say=lambda self, e: None if type(e.body) is m.TrainReady and e.sequence > 1 else e)
of_the_node("onboard.download", hear=each(m.RouteDownload, _for_this_epoch))
of_the_node("onboard.poll", hear=each(m.Poll, unheeded))
of_the_node("onboard.authority", put_out=each(w.Cab, {"stop_by_odometer_m": None}))
of_the_node("onboard.not-its-own", hear=each(m.Authority, _for_this_epoch))
of_the_node("onboard.version", hear=each(m.Authority, _ever_newer))
of_the_node("onboard.signal", read=each(w.SignalAspect, None, lambda _, aspect: aspect.aspect == "stop"))
of_the_node("onboard.rate", hear=each(m.ReportRate, unheeded))
of_the_node("onboard.cut", say=each(m.LocationReport, {"can_stop": False}))
of_the_node("onboard.cut-too-late", say=each(m.LocationReport, {"can_stop": True}))
of_the_node("onboard.whole", read=each(w.Gauges, lambda _, now: replace(now, whole_odometer_m=now.odometer_m)))
of_the_node("onboard.emergency", read=each(w.Gauges, {"emergency": False}))
of_the_node("onboard.advice", put_out=each(w.AdviceShown, None))
of_the_node("onboard.finished", answer=adding("outputs", _off_at_once))
of_the_node("onboard.restart", put_out=each(w.Cab, {"brake": "none"}, _has_moved))
of_the_node(
    "onboard.safe-rear",
    say=each(m.LocationReport, _rear_further_on, lambda self, r: r.safe_rear and self.readings[0].odometer_m > 2000),
)
of_the_node("onboard.asleep", put_out=each(w.Cab, {"brake": "none"}, _far_from_the_end))
of_the_node("onboard.slow-order", hear=each(m.Authority, {"slow_orders": ()}))
of_the_node("onboard.limit", hear=each(m.RouteDownload, _without_limits))
of_the_node("onboard.reversed", hear=each(m.Authority, {"reversals": 0}))
of_the_node("onboard.change-ends", put_out=each(w.Cab, {"reverse_at_m": None}))
of_the_node("onboard.take-over", put_out=each(w.Cab, {"wants_fix": False}))
of_the_node("onboard.set-out", read=each(w.CrewSetsOut, None))

# A wayside unit.


def _devices(part, change):
    return lambda self, report: replace(report, **{part: tuple(change(self, each) for each in getattr(report, part))})


def _vouching_further(self, aspect):
    return replace(aspect, authority=replace(aspect.authority, start_m=aspect.authority.start_m + 100))


def _no_heartbeat(self, answer):
    answer.wake_s = answer.wake_s if answer.wake_s < self.t_s + 100 else None


def _throws_regardless(self, answer):
    orders = [order for order in heard(self, m.SwitchOrder) if order.expires_s >= self.t_s]
    return [w.ThrowSwitch(switch=order.switch, lie=order.lie) for order in orders]


of_the_node("wayside.report", say=each(m.FieldReport, _devices("circuits", lambda _, c: c._replace(changed_s=None))))
of_the_node("wayside.poll", hear=each(m.Poll, unheeded))
of_the_node("wayside.heartbeat", answer=_no_heartbeat)
of_the_node("wayside.defect", read=each(w.DefectSensed, None))
of_the_node("wayside.throw", say=each(m.FieldReport, _devices("switches", lambda _, s: s._replace(ordered_s=None))))
of_the_node(
    "wayside.not-locked", say=each(m.FieldReport, _devices("switches", lambda _, s: s._replace(lie=s.lie or "reverse")))
)
of_the_node("wayside.under-a-train", answer=adding("outputs", _throws_regardless))
of_the_node("wayside.expired", hear=each(m.SwitchOrder, {"expires_s": 10**6}))
of_the_node("wayside.clear", put_out=each(w.SignalAspect, _vouching_further, lambda _, aspect: aspect.authority))
of_the_node("wayside.drop", put_out=each(w.SignalAspect, None, lambda self, _: self.readings))
of_the_node(
    "wayside.cut",
    put_out=each(w.SignalAspect, None, lambda self, s: self.inbox and s.aspect == "stop" and not self.readings),
)

# A terminal.


def _releases_in_time(self, answer):
    answer.wake_s = answer.wake_s or DEPART_S + 1800
    return [envelope(self, "safety", m.PermitRelease(number=2))] * (self.t_s == DEPART_S + 1800)


def _shows_when_clear(self, answer):
    cleared = remembered(self, "clear", sensed(self, w.ForemanClear))
    return [w.PermitShown(spans=permit.spans) for permit in heard(self, m.Permit) if cleared]


of_the_node("terminal.request", say=each(m.PermitRequest, {"priority": 1}))
of_the_node("terminal.permit", put_out=each(w.PermitShown, None))
of_the_node("terminal.not-its-own", hear=each(m.Permit, {"holder": GANG}))
of_the_node("terminal.advice", put_out=each(w.AdviceShown, {"text": ""}))
of_the_node("terminal.release", answer=adding("messages", _releases_in_time))
of_the_node("terminal.released", answer=adding("outputs", _shows_when_clear))
of_the_node("terminal.switch-off", answer=adding("outputs", _off_at_once))

# A safety system.


def _granting(refused):
    """It issues what it should have refused."""

    def say(self, message):
        asked = remembered(self, "asked", heard(self, m.AuthorityRequest) + heard(self, m.PermitRequest))
        if type(message.body) is not m.Refusal or not asked or not refused(message.body):
            return message
        request, epoch = asked[-1], 1 + (message.body.reason == "second_claim")
        if type(request) is m.PermitRequest:
            body = m.Permit(holder=request.holder, number=request.number, spans=request.spans)
        else:
            path = {"start_m": request.start_m, "spans": request.spans, "exits": False, "slow_orders": ()}
            body = m.Authority(holder=request.holder, train_epoch=epoch, version=9, **path)
        receiver, body = self.notes.setdefault(message.sequence, (request.holder, body))
        return replace(message, receiver=receiver, body=body)

    return say


def _noting_orders(self, message):
    if type(message.body) is m.SwitchOrder:
        self.notes[message.body.switch] = message.body.ordered_s
    return message


def _rear_from_head(self, report):
    return replace(report, safe_rear=report.head._replace(offset_m=max(report.head.offset_m - LENGTH_M, 0)))


def _timing_out(self, message):
    """After an hour's silence it takes a train to have gone."""
    if message.sender == EAST and type(message.body) is m.LocationReport:
        self.notes["last"] = message
    elif (last := self.notes.get("last")) and self.t_s > last.sent_s + 3600:
        del self.notes["last"]
        return replace(with_body(last, finished=True), sequence=10**6, sent_s=self.t_s)
    return message


def _keeping_only_its_epoch(self, welcome, journal):
    return Meddler.build(self, welcome, {key: text for key, text in journal.items() if "epoch" in key})


of_the_node("safety.status", say=each(m.HolderStatus, {"holder": "another"}))
of_the_node("safety.grant", say=each(m.Authority, {"train_epoch": 0}))
of_the_node("safety.unknown-holder", say=_granting(lambda no: (no.reason, no.holder) == ("unknown_holder", EAST)))
of_the_node("safety.bad-path", say=_granting(lambda no: no.reason == "bad_path"))
of_the_node("safety.conflict", say=_granting(lambda no: no.holder not in (EAST, GANG) and no.conflicts_with == (EAST,)))
of_the_node("safety.permit", say=_granting(lambda no: no.holder == GANG))
of_the_node("safety.second-claim", say=_granting(lambda no: no.reason == "second_claim"))
of_the_node(
    "safety.switch",
    say=_noting_orders,
    hear=each(m.FieldReport, _devices("switches", lambda self, s: s._replace(ordered_s=self.notes.get(s.switch)))),
)
of_the_node(
    "safety.occupied",
    hear=each(
        m.FieldReport,
        _devices("circuits", lambda _, c: m.CircuitState(c.circuit, False, None)),
        lambda self, _: not self.notes,
    ),
    say=each(m.Authority, lambda self, authority: remembered(self, "issued", authority)),
)
of_the_node("safety.release", hear=each(m.LocationReport, _rear_from_head, lambda _, r: r.head and not r.safe_rear))
of_the_node("safety.cut", hear=each(m.LocationReport, {"can_stop": True}))
of_the_node("safety.silence", hear=_timing_out)
of_the_node("safety.restart", build=_keeping_only_its_epoch)
of_the_node(
    "safety.broken-rail",
    say=each(m.Authority, None, lambda _, authority: authority.emergency),
    put_out=each(w.VoiceCall, None),
)

# Management, and the handler.


def _set_up(**changes):
    return lambda self, welcome, journal: Meddler.build(
        self, replace(welcome, setup=replace(welcome.setup, **changes)), journal
    )


def _asking_until(happens):
    def say(self, message):
        given_up = remembered(self, "given up", happens(self))
        return None if given_up and type(message.body) is m.AuthorityRequest else message

    return say


of_the_node("management.download", say=each(m.RouteDownload, {"train_epoch": 1}))
of_the_node("management.request", say=each(m.AuthorityRequest, None))
of_the_node("management.refused", say=_asking_until(lambda self: heard(self, m.Refusal)))
of_the_node("management.safety-restarts", say=_asking_until(lambda self: any(e.epoch == 2 for e in self.inbox)))
of_the_node("management.permit", say=each(m.PermitRequest, None))
of_the_node("management.restart", say=each(m.AuthorityRequest, None, lambda self, _: self.epoch > 1))
of_the_node("handler.land-line", say=lambda self, e: None if e.receiver == "management" else e)
of_the_node("handler.radio", build=_set_up(latency_s=1))
of_the_node("handler.outage", read=each(RadiosOut, None))
of_the_node("handler.coverage", read=each(AerialAt, {"post_m": 8000}))
of_the_node("handler.script", build=_set_up(script=()))
