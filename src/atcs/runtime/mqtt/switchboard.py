"""The world's end of the broker: it seats each node's process, calls it, and notices when it falls silent."""

import asyncio
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from pathlib import Path
from secrets import token_hex
from time import monotonic

from atcs.protocol.codec import FROM_ANY_TOPIC, FROM_NODE, Malformed, node_of, to_topic
from atcs.protocol.frames import Call, Dismissal, Hello, Reply, Welcome
from atcs.protocol.node import Answer
from atcs.protocol.setup import Setup
from atcs.runtime.clock import Inputs
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.connection import Connection, log

_REPEAT_S = 0.5
_GOODBYE_GRACE_S = 2
"""A Last Will may only mean that the broker is going down, in which case the node will be back."""
_FREE_REPLY_S = 5
"""On the railroad's clock: a node that keeps no lock-step is silent if it takes longer than this to reply."""


@dataclass
class Seat:
    setup: Setup
    session: str | None = None
    epoch: int = 0
    lockstep: bool = True
    silent: bool = False
    left_at: float = inf
    """When its Last Will came, on the wall clock."""
    calls: int = 0
    replies: list[Reply] = field(default_factory=list)
    asked_s: int | None = None
    """The tick of the first call that it has not answered."""


class Switchboard:
    def __init__(
        self, address: Address, names: Callable[[str], bool], watchdog_s: float | None, health_file: Path | None
    ) -> None:
        """`names` says whether a node has yet to be switched on, and so should be left to wait."""
        self.run = token_hex(8)
        self.connection = Connection(
            address, FROM_ANY_TOPIC, self._take, on_connect=self._forgive, health_file=health_file
        )
        self.seats: dict[str, Seat] = {}
        self.joined: dict[str, None] = {}
        """The nodes that have started, or come back, since this was last cleared."""
        self.repeatable = True
        self._expected = names
        self._watchdog_s = watchdog_s or inf
        self._waiting_since = 0.0
        self._news = asyncio.Event()
        self._complained: set[str] = set()

    @property
    def absent(self) -> list[str]:
        """The nodes that the clock is waiting to have join."""
        return [name for name, seat in self.seats.items() if seat.session is None and not seat.silent]

    @property
    def unheard(self) -> bool:
        """Whether a node has joined or spoken since the last tick."""
        return bool(self.joined) or any(seat.replies for seat in self.seats.values())

    async def listen(self, timeout_s: float) -> None:
        """Until a frame comes."""
        self._news.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._news.wait()

    def died(self, name: str) -> None:
        if seat := self.seats.get(name):
            self._silence(name, seat)
            self._news.set()

    def dismiss(self, name: str) -> None:
        if session := self.seats.pop(name).session:
            self.connection.publish(to_topic(name), Dismissal(session=session, refusal=None))
        self.joined.pop(name, None)

    async def call(self, t_s: int, calls: Mapping[str, Inputs]) -> dict[str, Answer | None]:
        """`None` is a silence. A node that keeps no lock-step is left out, unless it is overdue."""
        answers: dict[str, Answer | None] = {}
        awaited: dict[str, Call] = {}
        for name, (inbox, readings) in calls.items():
            seat = self.seats[name]
            seat.asked_s = t_s if seat.asked_s is None else seat.asked_s
            if seat.session is not None:
                seat.calls += 1
                call = Call(
                    session=seat.session, number=seat.calls, t_s=t_s, messages=tuple(inbox), readings=tuple(readings)
                )
                self.connection.publish(to_topic(name), call)
                if seat.lockstep and not seat.silent:
                    awaited[name] = call
            if seat.silent or seat.lockstep or t_s > seat.asked_s + _FREE_REPLY_S:
                answers[name] = None
        self._waiting_since = repeated_at = monotonic()
        while awaited := {name: call for name, call in awaited.items() if self._still_due(name, call)}:
            if monotonic() >= repeated_at + _REPEAT_S:
                repeated_at = monotonic()
                for name, call in awaited.items():
                    self.connection.publish(to_topic(name), call)
            await self.listen(_REPEAT_S)
        for name in answers:
            answers[name] = self.take_replies(name)
            self.repeatable &= answers[name] is not None
        return answers

    def take_replies(self, name: str) -> Answer | None:
        seat = self.seats[name]
        if not seat.replies:
            return None
        answer = Answer(wake_s=seat.replies[-1].wake_s)
        for reply in seat.replies:
            answer.messages += reply.messages
            answer.outputs += reply.outputs
            answer.events += reply.events
        seat.replies.clear()
        return answer

    def _still_due(self, name: str, call: Call) -> bool:
        seat = self.seats[name]
        if seat.replies or seat.silent or seat.session != call.session:
            return False
        deadline = min(self._waiting_since + self._watchdog_s, seat.left_at + _GOODBYE_GRACE_S)
        if self.connection.connected and monotonic() > deadline:
            self._silence(name, seat)
        return not seat.silent

    def _silence(self, name: str, seat: Seat) -> None:
        if not seat.silent:
            log.warning("%s has fallen silent; the railroad goes on without it", name)
        seat.silent, self.repeatable = True, False

    def _forgive(self) -> None:
        """Time without a broker counts against nobody."""
        self._waiting_since = monotonic()
        for seat in self.seats.values():
            seat.left_at = inf

    def _take(self, topic: str, payload: bytes) -> None:
        name = node_of(topic)
        try:
            frame = FROM_NODE.decode(payload)
        except Malformed as error:
            if name in self.seats and name not in self._complained:
                self._complained.add(name)
                log.warning("dropped a frame from %s: %s", name, error)
            return
        seat = self.seats.get(name)
        if type(frame) is Hello:
            if frame.run in (None, self.run):
                self._greet(name, seat, frame)
        elif seat is None or frame.session != seat.session:
            return
        elif type(frame) is Reply:
            self._hear(name, seat, frame)
        else:
            seat.left_at = monotonic()
        self._news.set()

    def _hear(self, name: str, seat: Seat, reply: Reply) -> None:
        if seat.silent:
            # It is back. What it said is late, but it believes that it has said it.
            seat.silent, self.joined[name] = False, None
        elif seat.lockstep and (reply.number != seat.calls or seat.asked_s is None):
            return
        seat.replies.append(reply)
        seat.asked_s, seat.left_at = None, inf

    def _greet(self, name: str, seat: Seat | None, hello: Hello) -> None:
        topic, session = to_topic(name), hello.session
        if seat is None:
            if not self._expected(name):
                refusal = None if hello.run else "this railroad has no node of that name, or is done with it"
                self.connection.publish(topic, Dismissal(session=session, refusal=refusal))
            return
        vacant = seat.session in (None, session) or seat.silent or seat.left_at < inf
        if hello.kind != seat.setup.kind or not vacant:  # Hazard 7.
            refusal = (
                "another process is playing it"
                if hello.kind == seat.setup.kind
                else f"it is of the kind {seat.setup.kind}"
            )
            self.connection.publish(topic, Dismissal(session=session, refusal=refusal))
            return
        if seat.session != session:
            self.repeatable &= seat.session is None and hello.lockstep
            seat.session, seat.epoch, seat.lockstep = session, seat.epoch + 1, hello.lockstep
            seat.replies, seat.asked_s, self.joined[name] = [], None, None
        elif seat.silent:
            self.joined[name] = None
        seat.silent, seat.left_at = False, inf
        self.connection.publish(topic, Welcome(session=session, run=self.run, epoch=seat.epoch, setup=seat.setup))
