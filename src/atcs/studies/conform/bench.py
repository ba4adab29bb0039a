"""A node on the bench: a check plays its wires and every other node, and keeps the clock."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from msgspec.structs import replace

from atcs.protocol.addresses import HANDLER, Kind
from atcs.protocol.frames import Call, Reply
from atcs.protocol.messages import Ack, Body, Envelope
from atcs.protocol.node import earliest
from atcs.protocol.rules import Signalling
from atcs.protocol.setup import OnboardSetup, Setup, TrackForcesSetup
from atcs.protocol.wires import Cab, Gauges, Output, Reading
from atcs.runtime.mqtt.vetting import Vetter
from atcs.scenario.railroad import Railroad
from atcs.studies.conform import ground
from atcs.studies.conform.rules import Breach, quoted
from atcs.studies.conform.seat import Seat

T = TypeVar("T")
Input = Envelope | Reading

AT_ONCE_S = 2
"""What must be done at once may wait for an alarm within this."""


@dataclass
class Heard:
    """What the node said over some calls."""

    envelopes: list[Envelope] = field(default_factory=list)
    news: list[Envelope] = field(default_factory=list)
    """The same, without acknowledgements and repeats."""
    outputs: list[Output] = field(default_factory=list)

    def __add__(self, later: "Heard") -> "Heard":
        return Heard(self.envelopes + later.envelopes, self.news + later.news, self.outputs + later.outputs)

    def sent(self, kind: type[T], to: str | None = None) -> list[T]:
        return [each.body for each in self.news if isinstance(each.body, kind) and to in (None, each.receiver)]

    def put_out(self, kind: type[T]) -> list[T]:
        return [output for output in self.outputs if isinstance(output, kind)]

    @property
    def acks(self) -> list[tuple[str, int, int]]:
        """The sender, epoch and sequence of each message that it acknowledged."""
        acks = ((each.receiver, each.body) for each in self.envelopes if type(each.body) is Ack)
        return [(to, ack.epoch, sequence) for to, ack in acks for sequence in ack.sequences]


@dataclass(frozen=True)
class Part:
    """What the checks that all kinds share must know of one kind."""

    kind: Kind
    first: Callable[["Bench"], list[Input]]
    """The inputs of a first call, on which it must send a message."""
    ready: Callable[["Bench"], object]
    """Starts it, and brings it to where it heeds the `prompt`."""
    prompt: tuple[str, Body] | None = None
    """A sender and a message, on which it must do something each time,"""
    heeded: Callable[[Heard], object] = bool
    """which this finds."""


class Bench:
    def __init__(self, part: Part, seat: Seat) -> None:
        self.part, self.seat, self.name = part, seat, seat.line.name
        self.use(ground.usual())
        self.t_s, self.epoch = ground.DEPART_S - 60, 1
        self.gauges = Gauges(odometer_m=0, whole_odometer_m=0, speed_mm_s=0, brake_pct=0, air_pct=100)
        self.epochs: dict[str, int] = {}
        """Of the nodes that the bench plays, where it is not 1."""
        self.acknowledges = part.kind != HANDLER
        self.sent = ""
        """What the node was last given, for the verdict."""
        self.broken: dict[str, Breach] = {}
        """The first breach of each rule that is always watched."""
        self._sequences = Counter[str]()
        self._said: dict[tuple[int, int], tuple[str, Body]] = {}
        self._owed: list[Envelope] = []
        self._wake_s: int | None = None

    def use(self, railroad: Railroad) -> None:
        self.railroad, self.control, self._vetter = railroad, railroad.scenario.rules.control, Vetter(railroad)
        self.line = ground.main_line(railroad)

    @property
    def setup(self) -> Setup:
        rules = self.railroad.scenario.rules
        if self.part.kind == "onboard":
            return OnboardSetup(rules=rules)
        return self.railroad.fixed_nodes().get(self.name) or TrackForcesSetup(rules=rules)

    def signal_by(self, signalling: Signalling) -> None:
        self.use(ground.usual(signalling))

    def join(self, setup: Setup | None = None) -> None:
        if self.seat.hello is None:
            self.seat.await_hello()
        self.seat.welcome(self.epoch, setup or self.setup)

    def begin(self) -> Heard:
        self.join()
        return self.tell(*self.part.first(self))

    def crash(self) -> None:
        """It is then to be welcomed again."""
        self.sent = "a `dismissal` with `afresh`"
        self.seat.crash()
        self.epoch, self._owed, self._wake_s = self.epoch + 1, [], None
        self._said.clear()

    def mail(self, sender: str, body: Body, **wrong: Any) -> Envelope:
        """A new message, for the next call."""
        self._sequences[sender] += 1
        order: dict[str, Any] = {
            "epoch": self.epochs.get(sender, 1),
            "sequence": self._sequences[sender],
            "sent_s": self.t_s,
        }
        return replace(Envelope(sender=sender, receiver=self.name, body=body, **order), **wrong)

    def tell(self, *inputs: Input) -> Heard:
        """What it does at once."""
        return self.call(*inputs) + self.wait(AT_ONCE_S)

    def wait(self, seconds: int) -> Heard:
        """It is called only for its alarms, and with acknowledgements."""
        heard, until_s = Heard(), self.t_s + seconds
        while (t_s := self.t_s + 1 if self._owed else self._wake_s) is not None and max(t_s, self.t_s + 1) <= until_s:
            self.t_s = max(t_s - 1, self.t_s)
            heard += self.call()
        self.t_s = until_s
        return heard

    def call(self, *inputs: Input) -> Heard:
        return self.hear(self.seat.ask(self.frame(*inputs)))

    def frame(self, *inputs: Input) -> dict[str, Any]:
        """The call at the next second."""
        if inputs:
            self.sent = f"at {self.t_s + 1}: {quoted(inputs)}"
        owed, self._owed = self._owed, []
        acks = [self.mail(each.receiver, Ack(epoch=each.epoch, sequences=(each.sequence,))) for each in owed]
        readings = [each for each in inputs if not isinstance(each, Envelope)]
        if self.part.kind == "onboard":
            self.gauges = next((each for each in readings if type(each) is Gauges), self.gauges)
            readings = [self.gauges, *(each for each in readings if type(each) is not Gauges)]
        return self.frame_at(self.t_s + 1, [*acks, *(each for each in inputs if isinstance(each, Envelope))], readings)

    def frame_at(self, t_s: int, messages: list[Envelope], readings: list[Reading]) -> dict[str, Any]:
        self.t_s = t_s
        if self.name == HANDLER:
            self._vetter.hand_over(t_s, messages)
        return self.seat.next_call(Call(number=0, t_s=t_s, messages=tuple(messages), readings=tuple(readings)))

    def hear(self, reply: Reply) -> Heard:
        reply = self.vetted(reply)
        heard = Heard(list(reply.messages), [], list(reply.outputs))
        self._wake_s = earliest(reply.wake_s, *(cab.deadline_s for cab in heard.put_out(Cab)))
        for envelope in reply.messages:
            if type(envelope.body) is not Ack:
                heard.news += [envelope] * self._is_new(envelope)
                self._owed += [envelope] * self.acknowledges
        return heard

    def vetted(self, reply: Reply) -> Reply:
        """What may stand of a reply, with all that a node that keeps no lock-step has said since its last."""
        if self.part.kind == "onboard" and not any(type(output) is Cab for output in reply.outputs):
            self._note("onboard.cab", "a `cab` among the outputs of every reply", reply)
        for early in [] if self.seat.lockstep else reversed(self.seat.strays):
            reply = replace(reply, messages=early.messages + reply.messages, outputs=early.outputs + reply.outputs)
        reply, drops = self._vetter.vet(self.name, self.epoch, self.t_s, reply)
        for drop in drops:
            if drop.cause == "forged":
                expected = "only messages in its own name, or that the handler was given, and no event of the world's"
                self._note("frame.own-name", expected, str(drop))
            else:
                self._note("frame.sense", "places on the track, and no time or epoch that is yet to come", str(drop))
        return reply

    def _is_new(self, envelope: Envelope) -> bool:
        if self.name == HANDLER:
            return True
        order, contents = (envelope.epoch, envelope.sequence), (envelope.receiver, envelope.body)
        if (before := self._said.get(order)) is None:
            self._said[order] = contents
        elif before != contents:
            self._note("link.numbers", f"a new `sequence`, since this one was given to a `{before[1].type}`", envelope)
        return before != contents

    def _note(self, rule: str, expected: str, got: object) -> None:
        breach = Breach(expected, got)
        breach.sent = self.sent
        self.broken.setdefault(rule, breach)
