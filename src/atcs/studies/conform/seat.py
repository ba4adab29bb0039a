"""The world's end of one run with the node: it seats it, calls it, and watches all that it says."""

from secrets import token_hex
from time import monotonic
from typing import Any, Protocol

from atcs.protocol.addresses import WORLD
from atcs.protocol.codec import from_topic, plain, to_topic, user_of
from atcs.protocol.frames import Call, Dismissal, FromWorld, Goodbye, Hello, Invitation, Reply, ToWorld, Welcome
from atcs.protocol.sessions import WorldEnd
from atcs.protocol.signing import Dropped, Seal, sign, verify
from atcs.studies.conform.rules import Breach


class Gone(Exception):
    """The node's process has ended, as the text says."""


class Line(Protocol):
    """The way to the node, and to its process."""

    name: str
    key: bytes
    reply_s: float
    join_s: float
    """How long the node may take over each, on the wall clock."""

    def start(self) -> None: ...

    def send(self, payload: bytes) -> None: ...

    def receive(self, timeout_s: float) -> bytes | None:
        """`None` if nothing comes in time. Raises `Gone`."""

    def kill(self) -> bool:
        """Whether the process is ours to kill."""

    def exits(self, timeout_s: float) -> bool | None:
        """`None` if the process is not ours to see."""

    def stop(self) -> None: ...


_SEAL = "a payload of the HMAC-SHA256 of a seal and then that seal, from its own user to `world`"
_RULES = {
    "forged": ("seal.mac", _SEAL),
    "oversized": ("seal.mac", _SEAL),
    "other_run": ("seal.run", "a `run` of null, and then the one that the invitation's seal gave"),
    "replayed": ("seal.sequence", "a higher `sequence` in every payload"),
    "malformed": ("frame.schema", "a seal and a frame that fit protocol/schemas"),
}


class Seat:
    def __init__(self, line: Line, past_runs: set[str]) -> None:
        self.line = line
        self.run = token_hex(16)
        self.session = ""
        self.hello: Hello | None = None
        self.strays: list[Reply] = []
        """The replies that came before the one to the last call."""
        self.calls = self._sent = self._journalled = 0
        self._user = user_of(line.name)
        self._end = WorldEnd(self.run, {self._user: line.key}, line.key)
        self._past_runs = past_runs
        self._invited = False

    @property
    def lockstep(self) -> bool:
        return self.hello is None or self.hello.lockstep

    def sealed(self, frame: FromWorld | dict[str, Any], *, key: bytes | None = None, **wrong: Any) -> bytes:
        self._sent += 2  # The world's sequence skips numbers.
        fields = frame if isinstance(frame, dict) else plain(frame)
        true = {"run": self.run, "session": self.session, "sender": WORLD, "receiver": self._user}
        return sign(
            key or self.line.key, Seal(**true | wrong, sequence=self._sent, t_s=fields.get("t_s"), frame=fields)
        )

    def send(self, frame: FromWorld | dict[str, Any]) -> None:
        self.line.send(self.sealed(frame))

    def await_hello(self, *, but_not: str | None = None) -> Hello:
        """The next that names this run, from any session but that one."""
        deadline = monotonic() + (self.line.reply_s if self.hello else self.line.join_s)
        try:
            while heard := self._next(deadline):
                if type(heard[1]) is Hello and heard[0] != but_not:
                    self.session, self.hello = heard[0], heard[1]
                    return heard[1]
            got = "none in time"
        except Gone as gone:
            got = str(gone)
        if self.hello:
            raise Breach("another `hello`" if but_not is None else "a `hello` with a new session", got)
        if self._invited:
            expected = f"on {to_topic(self._user)} it is sent an `invitation`; then a `hello` with that seal's `run`"
            raise Breach(expected, got, rule="seal.run")
        expected = (
            f"a login as {self._user}, with the HMAC-SHA256 of `broker password` in hex as its password; "
            f"and a `hello` on {from_topic(self._user)}"
        )
        raise Breach(expected, got, rule="seal.login")

    def welcome(self, epoch: int, setup: Any, **more: object) -> None:
        self.send(plain(Welcome(epoch=epoch, journalled=self._journalled, setup=setup)) | more)

    def crash(self) -> None:
        """Until it has asked to join again."""
        self.send(Dismissal(afresh=True))
        self.await_hello(but_not=self.session)
        self.calls = 0

    def next_call(self, call: Call) -> dict[str, Any]:
        self.calls += 1
        return plain(call) | {"number": self.calls}

    def ask(self, frame: dict[str, Any]) -> Reply:
        """Send a call, and wait for the reply to it."""
        self.send(frame)
        return self.await_reply(frame["number"])

    def await_reply(self, number: int) -> Reply:
        self.strays, deadline = [], monotonic() + self.line.reply_s
        try:
            while heard := self._next(deadline):
                session, frame = heard
                if type(frame) is Reply and session == self.session:
                    self._journalled = max(self._journalled, frame.journalled)
                    if frame.number == number:
                        return frame
                    self.strays.append(frame)
            got = f"none in {self.line.reply_s:g} s"
        except Gone as gone:
            got = str(gone)
        if self.strays:
            got += f"; its last reply had the number {self.strays[-1].number}"
        raise Breach(f"a `reply` with the number {number}", got)

    def says_goodbye(self) -> bool:
        deadline = monotonic() + self.line.reply_s
        while heard := self._next(deadline):
            if heard == (self.session, Goodbye()):
                return True
        return False

    def close(self) -> None:
        self._past_runs.add(self.run)
        self.send(Dismissal())
        self.line.stop()

    def _next(self, deadline: float) -> tuple[str, ToWorld] | None:
        while (left_s := deadline - monotonic()) > 0 and (payload := self.line.receive(left_s)) is not None:
            try:
                session, frame = self._end.open(self._user, payload)
            except Dropped as drop:
                if drop.cause == "other_run" and self._is_left_over(payload):
                    continue
                rule, expected = _RULES[drop.cause]
                raise Breach(expected, f"a payload that was dropped: {drop}", rule=rule) from None
            if frame is not None:
                return session, frame
            self._invited = True
            self.line.send(self.sealed(Invitation(), session=session))
        return None

    def _is_left_over(self, payload: bytes) -> bool:
        """The last words, or the Last Will, of the process that was checked before."""
        run = verify(self.line.key, payload, self._user, WORLD).run
        return run is None or run in self._past_runs
