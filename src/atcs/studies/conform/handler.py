"""What a communications handler must do. Its radio takes three seconds, and loses nothing by chance."""

from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.radio import AerialAt, RadiosOut
from atcs.protocol.wires import Undelivered
from atcs.studies.conform import ground
from atcs.studies.conform.bench import Bench, Heard, Input, Part
from atcs.studies.conform.rules import Section, expect

DUTIES = Section("handler", "What each node must do")
_LATENCY_S = 3
_RADIO = ("handler.radio",)


def _poll(bench: Bench, receiver: str) -> m.Envelope:
    return bench.mail(SAFETY, m.Poll(), receiver=receiver)


def _first(bench: Bench) -> list[Input]:
    return [AerialAt(node=ground.EAST, post_m=1000, standing=False), _poll(bench, MANAGEMENT)]


def _on_air(bench: Bench, **changes: object) -> None:
    bench.use(ground.lay(radio={"latency_s": _LATENCY_S}, **changes))
    bench.begin()


def _expect_lost(heard: Heard, poll: m.Envelope, why: str) -> None:
    expect(poll not in heard.envelopes, f"it not to arrive, since {why}", poll)
    lost = [each.envelope for each in heard.put_out(Undelivered)]
    expect(lost == [poll], "one `undelivered` with its envelope", heard.outputs)


PART = Part("handler", _first, Bench.begin)


@DUTIES.rule("land-line", "Delivers a message between land lines in the call that gives it, once")
def _land_line(bench: Bench) -> None:
    _on_air(bench)
    poll = _poll(bench, MANAGEMENT)
    at_once, later = bench.call(poll).envelopes, bench.wait(60).envelopes
    expect(at_once == [poll], "it among the reply's messages", at_once)
    expect(not later, "no second copy", later)


@DUTIES.rule("radio", "Keeps a message by radio for `latency_s`, and sets an alarm for it")
def _radio(bench: Bench) -> None:
    _on_air(bench)
    poll = _poll(bench, ground.EAST)
    early = (bench.call(poll) + bench.wait(_LATENCY_S - 2)).envelopes
    due_s = poll.sent_s + _LATENCY_S
    expect(not early, f"it not to arrive before {due_s}", early)
    arrived = bench.wait(3).envelopes
    expect(arrived == [poll], f"an alarm, and the message, at {due_s} or within two seconds", arrived)


@DUTIES.rule("outage", "Loses a message for a radio that is out, and says so", needs=_RADIO)
def _outage(bench: Bench) -> None:
    _on_air(bench)
    bench.call(RadiosOut(nodes=(ground.EAST,), everywhere=False))
    poll = _poll(bench, ground.EAST)
    _expect_lost(bench.call(poll) + bench.wait(60), poll, "that train's radio is out")
    bench.call(RadiosOut(nodes=(), everywhere=False))
    poll = _poll(bench, ground.EAST)
    arrived = (bench.call(poll) + bench.wait(60)).envelopes
    expect(arrived == [poll], "it to arrive, since the radio works again", arrived)


@DUTIES.rule("coverage", "Loses a message for a train that no station covers", needs=_RADIO, optional=True)
def _coverage(bench: Bench) -> None:
    _on_air(bench, base_stations=[{"name": "East", "from_km": 4, "to_km": 12}])
    poll = _poll(bench, ground.EAST)
    _expect_lost(bench.call(poll) + bench.wait(60), poll, "the train is at km 1, and the only station starts at km 4")


@DUTIES.rule("script", "Drops a message that its script names", needs=_RADIO, optional=True)
def _script(bench: Bench) -> None:
    _on_air(bench, message_faults=[{"action": "drop", "receiver": ground.EAST}])
    poll = _poll(bench, ground.EAST)
    _expect_lost(bench.call(poll) + bench.wait(60), poll, "the script drops all for that train")
