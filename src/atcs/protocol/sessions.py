"""The two ends of a sealed conversation, which let through only what is true and new.

Each end proves a frame fresh by a random value of its own: the world by the run, and a client by its session.
Within those, sequences must rise.
"""

from collections.abc import Mapping
from typing import NamedTuple

from atcs.protocol.addresses import WORLD
from atcs.protocol.codec import FROM_WORLD, TO_WORLD, Malformed, plain
from atcs.protocol.frames import FromWorld, ToWorld
from atcs.protocol.signing import Dropped, Seal, sign, verify


class ClientEnd:
    def __init__(self, user: str, key: bytes, session: str, run: str | None = None) -> None:
        self.run = run
        self.pinned = run is not None
        """Until then it follows the newest run that speaks to its session."""
        self._user = user
        self._key = key
        self._session = session
        self._left: set[str | None] = set()
        self._sent = self._heard = 0
        self._t_s: int | None = None

    def seal(self, frame: ToWorld) -> bytes:
        self._sent += 1
        seal = Seal(
            run=self.run,
            session=self._session,
            sender=self._user,
            receiver=WORLD,
            sequence=self._sent,
            t_s=self._t_s,
            frame=plain(frame),
        )
        return sign(self._key, seal)

    def open(self, payload: bytes) -> FromWorld | None:
        """`None` if it is for another process of the same user. Raises `Dropped`."""
        seal = verify(self._key, payload, WORLD, self._user)
        ours = seal.session == self._session
        if seal.run != self.run:
            if self.run is None and not ours:
                return None
            if self.pinned or not ours or seal.run in self._left:
                raise Dropped("other_run", "it belongs to another run")
            self._left.add(self.run)
            self.run, self._heard = seal.run, 0
        if seal.sequence <= self._heard:
            raise Dropped("replayed", f"its sequence is {seal.sequence}, and {self._heard} has been seen")
        self._heard, self._t_s = seal.sequence, seal.t_s
        try:
            return FROM_WORLD.validate(seal.frame) if ours else None
        except Malformed as error:
            raise Dropped("malformed", str(error)) from error


class Opened(NamedTuple):
    session: str
    frame: ToWorld | None
    """`None` if the client has yet to learn the run. Its frame might then be a recording, and must change nothing."""


class WorldEnd:
    def __init__(self, run: str, keys: Mapping[str, bytes], strangers_key: bytes) -> None:
        """Nobody else has `strangers_key`, so a user with no key here is treated as one with the wrong key."""
        self.run = run
        self._keys = keys
        self._strangers_key = strangers_key
        self._sent = 0
        self._heard: dict[tuple[str, str, bool], int] = {}
        self._proven: set[tuple[str, str]] = set()

    def seal(self, user: str, session: str, t_s: int, frame: FromWorld) -> bytes:
        self._sent += 1
        seal = Seal(
            run=self.run,
            session=session,
            sender=WORLD,
            receiver=user,
            sequence=self._sent,
            t_s=t_s,
            frame=plain(frame),
        )
        return sign(self._keys.get(user, self._strangers_key), seal)

    def open(self, user: str, payload: bytes) -> Opened:
        """Raises `Dropped`."""
        seal = verify(self._keys.get(user, self._strangers_key), payload, user, WORLD)
        client = (user, seal.session)
        # A Last Will is sealed on connecting: before the frames that it follows, and maybe before the run is known.
        parting = seal.frame.get("type") == "goodbye"
        if seal.run == self.run:
            self._proven.add(client)
        elif seal.run is not None or (parting and client not in self._proven):
            raise Dropped("other_run", "it belongs to another run", seal.session)
        heard = self._heard.get((*client, parting), 0)
        if seal.sequence <= heard:
            raise Dropped("replayed", f"its sequence is {seal.sequence}, and {heard} has been seen")
        self._heard[*client, parting] = seal.sequence
        if seal.run is None and not parting:
            return Opened(seal.session, None)
        try:
            return Opened(seal.session, TO_WORLD.validate(seal.frame))
        except Malformed as error:
            raise Dropped("malformed", str(error), seal.session) from error
