"""Seats each node's process, calls it, and notices when it falls silent."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from math import inf
from time import monotonic
from urllib.parse import unquote

from atcs.protocol.addresses import HANDLER
from atcs.protocol.codec import user_of
from atcs.protocol.frames import Call, Dismissal, Goodbye, Hello, Reply, ToWorld, Welcome
from atcs.protocol.node import Answer
from atcs.protocol.setup import Setup
from atcs.runtime.clock import Inputs
from atcs.runtime.mqtt.connection import log
from atcs.runtime.mqtt.gate import Gate
from atcs.runtime.mqtt.leeway import Leeway

_REPEAT_S = 0.5
_GOODBYE_GRACE_S = 2
"""A Last Will may only mean that the broker is going down, or come from a connection that has been replaced."""


@dataclass
class Seat:
    setup: Setup
    user: str
    session: str | None = None
    lockstep: bool = True
    silent: bool = False
    left_at: float = inf
    """When its Last Will came, on the wall clock."""
    calls: int = 0
    unanswered: Call | None = None
    """In lock-step, the call that it has not answered."""
    leeway: Leeway = field(default_factory=Leeway)
    """Otherwise, all those."""
    replies: list[Reply] = field(default_factory=list)


class Switchboard:
    def __init__(
        self,
        gate: Gate,
        names: Collection[str],
        epochs: Counter[str],
        vet: Callable[[str, Reply], Reply],
        watchdog_s: float | None,
    ) -> None:
        """`epochs` is the clock's, and is raised here when a seat changes hands. `vet` returns what may stand."""
        self.seats: dict[str, Seat] = {}
        self.joined: dict[str, None] = {}
        """The nodes that have started, or come back, since this was last cleared."""
        self.repeatable = True
        self.silenced_at = -inf
        """When a node last fell silent, on the wall clock."""
        self._gate = gate
        self._to_come = set(names)
        self._epochs = epochs
        self._vet = vet
        self._watchdog_s = watchdog_s or inf
        self._waiting_since = 0.0
        self._t_s = 0
        self._journalled = Counter[str]()
        self._ended: dict[tuple[str, str], Dismissal] = {}
        """The sessions that may never be seated again, and what each is told."""
        gate.on_connect = self._forgive
        gate.listeners.update(dict.fromkeys(map(user_of, names), self._take))

    @property
    def absent(self) -> list[str]:
        """The nodes that the clock is waiting to have join."""
        return [name for name, seat in self.seats.items() if seat.session is None and not seat.silent]

    @property
    def silent(self) -> list[str]:
        return [name for name, seat in self.seats.items() if seat.silent]

    @property
    def unheard(self) -> bool:
        """Whether a node has joined or spoken since the last tick, or is about to."""
        seats = self.seats.values()
        return bool(self.joined) or any(seat.replies or (seat.leeway and not seat.silent) for seat in seats)

    def open_seats(self, nodes: Mapping[str, Setup]) -> None:
        self.seats.update({name: Seat(setup, user_of(name)) for name, setup in nodes.items()})
        self._to_come -= nodes.keys()

    async def fill_seats(self) -> None:
        """Wait for the absent: for ever at a node's first start, and after a crash until the watchdog runs out."""
        opened = self.absent
        self._waiting_since = monotonic()
        while absent := self.absent:
            await self._gate.listen(_REPEAT_S)
            if self._gate.connection.connected and monotonic() > self._waiting_since + self._watchdog_s:
                for name in absent:
                    if self._epochs[name] > 1 and self.seats[name].session is None:
                        self._silence(name)
        # One whose process died before it joined must still be called, and found silent.
        self.joined.update(dict.fromkeys(opened))

    def died(self, name: str) -> None:
        if name in self.seats:
            self._silence(name)
            self._gate.wake()

    def dismiss(self, name: str, *, afresh: bool = False) -> None:
        """With `afresh`, it has crashed and will be wanted again."""
        seat = self.seats.pop(name, None)
        if seat and seat.session is not None:
            dismissal = self._ended[name, seat.session] = Dismissal(afresh=afresh)
            self._gate.send(seat.user, seat.session, dismissal)
        if afresh:
            self._to_come.add(name)
        self.joined.pop(name, None)

    def close(self) -> None:
        self._to_come.clear()
        for name in list(self.seats):
            self.dismiss(name)

    async def call(self, t_s: int, calls: Mapping[str, Inputs]) -> dict[str, Answer | None]:
        """`None` is a silence. A node that keeps no lock-step is left out, unless it is silent."""
        answers: dict[str, Answer | None] = {}
        if any(seat.leeway for seat in self.seats.values()):
            await self._give_leeway(t_s)
        for name, (inbox, readings) in calls.items():
            seat = self.seats[name]
            # A silent node gets no new call before it has answered the old, so that none of its outputs is lost.
            if not (seat.lockstep and seat.unanswered):
                seat.calls += 1
                call = Call(number=seat.calls, t_s=t_s, messages=tuple(inbox), readings=tuple(readings))
                if seat.lockstep:
                    seat.unanswered = call
                else:
                    seat.leeway.called(call)
                self._send(seat, call)
            if seat.silent or seat.lockstep:
                answers[name] = None
        self._waiting_since = repeated_at = monotonic()
        awaited = list(calls)
        while awaited := [name for name in awaited if self._still_due(name)]:
            if monotonic() >= repeated_at + _REPEAT_S:
                repeated_at = monotonic()
                self.repeat_calls(awaited)
            await self._gate.listen(_REPEAT_S)
        for name in answers:
            answers[name] = self.take_replies(name)
            self.repeatable &= answers[name] is not None
        if HANDLER in calls and HANDLER not in answers:
            # Its alarm has rung. Left as it is, it would hold the clock at this tick.
            answers[HANDLER] = self.take_replies(HANDLER) or Answer()
        return answers

    async def _give_leeway(self, t_s: int) -> None:
        self._t_s = t_s
        for name, seat in self.seats.items():
            while not seat.silent and (left_s := seat.leeway.hold_s(t_s)) > 0:
                await self._gate.listen(left_s)
            if seat.leeway.overdue(t_s) and self._gate.connection.connected:
                self._silence(name)

    def repeat_calls(self, names: Collection[str]) -> None:
        for seat in (self.seats[name] for name in names):
            if seat.lockstep and seat.unanswered:
                self._send(seat, seat.unanswered)

    def take_replies(self, name: str) -> Answer | None:
        seat = self.seats.get(name)
        if seat is None or not seat.replies:
            return None
        answer = Answer(wake_s=seat.replies[-1].wake_s)
        for reply in seat.replies:
            answer.messages += reply.messages
            answer.outputs += reply.outputs
            answer.events += reply.events
        seat.replies.clear()
        return answer

    def _send(self, seat: Seat, call: Call) -> None:
        if seat.session is not None:
            self._gate.send(seat.user, seat.session, call)

    def _still_due(self, name: str) -> bool:
        seat = self.seats[name]
        if seat.unanswered is None or seat.silent or not seat.lockstep:
            return False
        since = self._waiting_since
        deadline = min(since + self._watchdog_s, max(since, seat.left_at) + _GOODBYE_GRACE_S)
        if self._gate.connection.connected and monotonic() > deadline:
            self._silence(name)
        return not seat.silent

    def _silence(self, name: str) -> None:
        seat = self.seats[name]
        if not seat.silent:
            log.warning("%s has fallen silent; the railroad goes on without it", name)
            self.silenced_at = monotonic()
        seat.silent, self.repeatable = True, False

    def _forgive(self) -> None:
        """Time without a broker counts against nobody."""
        self._waiting_since = monotonic()
        for seat in self.seats.values():
            seat.left_at = inf

    def _take(self, user: str, session: str, frame: ToWorld | None) -> None:
        name = unquote(user)
        seat = self.seats.get(name)
        if dismissal := self._ended.get((name, session)):
            if type(frame) in (Hello, Reply):
                self._gate.send(user, session, dismissal)
        elif type(frame) is Hello:
            self._greet(name, session, frame)
        elif seat is None or session != seat.session:
            return
        elif type(frame) is Reply:
            self._hear(name, seat, frame)
            self._gate.add_tally(user, session, frame.dropped)
        elif type(frame) is Goodbye:
            seat.left_at = monotonic()
        elif frame is None and (seat.unanswered or seat.leeway):
            self._silence(name)  # Asked again, it would only say the same.

    def _hear(self, name: str, seat: Seat, reply: Reply) -> None:
        if seat.lockstep and (seat.unanswered is None or reply.number != seat.unanswered.number):
            return
        seat.leeway.answered(reply.number)
        if seat.silent and not seat.leeway.overdue(self._t_s):
            # It is back. What it said is late, but it believes that it has said it.
            seat.silent, self.joined[name] = False, None
        seat.unanswered, seat.left_at = None, inf
        self._journalled[name] = max(self._journalled[name], reply.journalled)
        seat.replies.append(self._vet(name, reply))

    def _greet(self, name: str, session: str, hello: Hello) -> None:
        user, seat = user_of(name), self.seats.get(name)
        if seat is None:
            if name not in self._to_come:
                self._gate.send(user, session, Dismissal())
        elif hello.kind != seat.setup.kind:
            self._gate.send(user, session, Dismissal(refusal=f"it is of the kind {seat.setup.kind}"))
        elif seat.session not in (None, session) and not seat.silent and seat.left_at == inf:  # Hazard 7.
            self._gate.send(user, session, Dismissal(refusal="another process is playing it"))
        else:
            self._seat(name, seat, session, hello.lockstep)
            welcome = Welcome(epoch=self._epochs[name], journalled=self._journalled[name], setup=seat.setup)
            self._gate.send(user, session, welcome)

    def _seat(self, name: str, seat: Seat, session: str, lockstep: bool) -> None:
        if seat.session != session:
            if seat.session is not None:
                self._ended[name, seat.session] = Dismissal(refusal="another process has taken its place")
                self._epochs[name] += 1
            self.repeatable &= seat.session is None and lockstep
            seat.session, seat.lockstep, seat.replies, seat.unanswered = session, lockstep, [], None
            seat.silent, self.joined[name] = False, None
        elif (seat.silent and seat.unanswered is None) or seat.leeway:
            # With no lock-step, a call that it missed is not repeated, so it must be told afresh what its wires say.
            seat.silent, self.joined[name] = False, None
        seat.left_at, seat.leeway = inf, Leeway()
