"""A node's, a host's or the operator's line to the world."""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from math import inf
from pathlib import Path
from secrets import token_hex
from time import monotonic

from atcs.protocol.base import InputError
from atcs.protocol.codec import from_topic, to_topic
from atcs.protocol.frames import Cause, FromWorld, Goodbye, Invitation, ToWorld
from atcs.protocol.sessions import ClientEnd
from atcs.protocol.signing import Dropped
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.connection import Connection, Login, log, no_broker, refuse_retained
from atcs.runtime.mqtt.keys import key_path, read_key
from atcs.runtime.mqtt.unknown import open_frame

_KEY_WAIT_S = 4


async def log_in(address: Address, keys: Path, user: str, *, patient: bool = False) -> Login:
    """Waits for the key, which a world that is starting may not have made yet: a moment, or for ever if `patient`."""
    path = key_path(keys, user)
    if (key := read_key(keys, user)) is None:
        try:
            async with asyncio.timeout(_KEY_WAIT_S):
                (await asyncio.open_connection(*address))[1].close()
        except (OSError, UnicodeError) as error:
            raise no_broker(address, error) from None
    deadline = monotonic() + _KEY_WAIT_S
    while key is None:
        if monotonic() > deadline:
            text = (
                f"--keys: there is no key {path}; expected the folder in which `atcs up` made its keys, "
                "and a name that its railroad has"
            )
            if not patient:
                raise InputError(text)
            log.warning("%s. Waiting for it", text)
            deadline = inf
        await asyncio.sleep(0.2)
        key = read_key(keys, user)
    return Login(address, user, key, path)


class Client:
    def __init__(
        self,
        login: Login,
        on_frame: Callable[[FromWorld], None],
        *,
        on_contact: Callable[[], None],
        run: str | None = None,
        says_goodbye: bool = False,
        patient: bool = False,
        health_file: Path | None = None,
    ) -> None:
        """`on_contact` is called on each connection to the broker, and on learning the run: time to speak."""
        self.end = ClientEnd(login.user, login.key, token_hex(8), run)
        self.dropped = Counter[Cause]()
        self._login = login
        self._topic = from_topic(login.user)
        self._on_frame = on_frame
        self._on_contact = on_contact
        self._says_goodbye = says_goodbye
        self._key_proven = False
        self._connection = Connection(
            login,
            to_topic(login.user),
            self._take,
            on_connect=on_contact,
            will=(lambda: (self._topic, self.end.seal(Goodbye()))) if says_goodbye else None,
            health_file=health_file,
            patient=patient,
        )

    @property
    def doubt(self) -> str | None:
        """The world answers each frame that fails its MAC, so a wrong key hears nothing but forgeries."""
        if self._key_proven or not self.dropped["forged"]:
            return None
        return (
            f"--keys: the railroad at {self._login.address} does not accept the key {self._login.key_path}; "
            "expected the key that it has for that name"
        )

    @asynccontextmanager
    async def kept_open(self) -> AsyncIterator[None]:
        """Raises `InputError` if there is no broker, or if it refuses the password."""
        async with self._connection.kept_open():
            try:
                yield
            finally:
                if self._says_goodbye and self.end.run:
                    self.send(Goodbye())

    def send(self, frame: ToWorld) -> None:
        self._connection.publish(self._topic, self.end.seal(frame))

    def _take(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            refuse_retained(retained)
            frame = open_frame(self.end, self._login.user, self._login.key, payload)
        except Dropped as drop:
            self._count(drop)
            return
        self._key_proven = True
        if type(frame) is Invitation:
            self._on_contact()
        elif frame is not None:
            self._on_frame(frame)

    def _count(self, drop: Dropped) -> None:
        self.dropped[drop.cause] += 1
        if self.dropped[drop.cause] == 1:  # No more than a warning, since anybody could have sent it.
            log.warning("%s", self.doubt or f"{self._login.user} dropped a frame ({drop.cause}): {drop}")
