"""The line to an outside program: a broker of our own on loopback, and the program's process.

The checks run in a thread, and block. The broker's connection and the processes belong to the event loop.
"""

import asyncio
import os
import re
import signal
from asyncio.subprocess import PIPE, Process
from collections.abc import AsyncIterator, Coroutine, Sequence
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from queue import Empty, Full, Queue
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any, TypeVar

from atcs.protocol.addresses import WORLD
from atcs.protocol.base import InputError
from atcs.protocol.codec import from_topic, to_topic, user_of
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.broker import own_broker
from atcs.runtime.mqtt.connection import Connection, Login
from atcs.runtime.mqtt.keys import key_path, make_keys
from atcs.runtime.mqtt.processes import spawn
from atcs.studies.conform.seat import Gone

T = TypeVar("T")

_BY_HAND_S = 300
"""How long a person has to start the node."""
_POLL_S = 0.1
_EXIT_S = 1
_LAST_WORDS = 300
_BACKLOG = 10_000


class Interrupted(Exception):
    pass


class Program:
    def __init__(self, name: str, login: Login, key: bytes, command: Sequence[str], timeout_s: float) -> None:
        """`login` is the world's. With no `command`, the user starts the node for each check."""
        self.name, self.key = name, key
        self.reply_s, self.join_s = timeout_s, timeout_s if command else max(timeout_s, _BY_HAND_S)
        self.interrupted = False
        keys = login.key_path.parent
        host, port = login.address
        self.places = {"host": host, "port": str(port), "name": name, "key": str(key_path(keys, user_of(name)))}
        """What stands for `{host}` and so on in the command."""
        self.environment = {"ATCS_BROKER": str(login.address), "ATCS_KEYS": str(keys)}
        self.environment |= {"ATCS_NAME": name, "ATCS_KEY_FILE": self.places["key"]}
        self.connection = Connection(login, from_topic(user_of(name)), self._take)
        self._command = [re.sub(r"\{(host|port|name|key)}", lambda at: self.places[at[1]], word) for word in command]
        self._loop = asyncio.get_running_loop()
        self._payloads = Queue[bytes](_BACKLOG)
        self._process: Process | None = None
        self._reader: asyncio.Task[None] | None = None
        self._errors = b""

    def start(self) -> None:
        if self._command:
            self._in_loop(self._spawn())

    def send(self, payload: bytes) -> None:
        self._loop.call_soon_threadsafe(self.connection.publish, to_topic(user_of(self.name)), payload)

    def receive(self, timeout_s: float) -> bytes | None:
        deadline = monotonic() + timeout_s
        while monotonic() < deadline:
            if self.interrupted:
                raise Interrupted
            status = self._process.returncode if self._process else None
            with suppress(Empty):
                return self._payloads.get(timeout=_POLL_S)
            if status is not None:
                words = self._errors.decode(errors="replace").strip().rpartition("\n")[2]
                raise Gone(f"its process ended with status {status}" + f": {words}" * bool(words))
        return None

    def kill(self) -> bool:
        self._in_loop(self.end(signal.SIGKILL))
        return bool(self._command)

    def exits(self, timeout_s: float) -> bool | None:
        return self._in_loop(_ends(self._process, timeout_s)) if self._process else None

    def stop(self) -> None:
        self.exits(_EXIT_S)
        self._in_loop(self.end(signal.SIGTERM))

    async def end(self, first: signal.Signals) -> None:
        """The process leads a group of its own, so whatever it has started ends too."""
        process, self._process = self._process, None
        if process is None:
            return
        for each in (first, signal.SIGKILL):
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, each)
            await _ends(process, _EXIT_S)

    async def _spawn(self) -> None:
        try:
            self._process = await spawn(*self._command, stderr=PIPE, environment=os.environ | self.environment)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"COMMAND: {self._command[0]!r} cannot be run ({cause}); expected a program") from error
        self._errors, self._reader = b"", asyncio.create_task(self._keep_errors(self._process))

    async def _keep_errors(self, process: Process) -> None:
        while process.stderr and (more := await process.stderr.read(2**16)):
            self._errors = (self._errors + more)[-_LAST_WORDS:]

    def _take(self, topic: str, payload: bytes, retained: bool) -> None:
        with suppress(Full):
            self._payloads.put_nowait(payload)

    def _in_loop(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self._loop).result()


async def _ends(process: Process, timeout_s: float) -> bool:
    with suppress(TimeoutError):
        await asyncio.wait_for(process.wait(), timeout_s)
    return process.returncode is not None


@asynccontextmanager
async def program(
    name: str, command: Sequence[str], *, timeout_s: float, port: int | None = None, keys: Path | None = None
) -> AsyncIterator[Program]:
    """With no folder of `keys`, they are made for the occasion."""
    with TemporaryDirectory(prefix="atcs-keys-") as scratch:
        folder, user = keys or Path(scratch), user_of(name)
        made = make_keys(folder, (WORLD, user))
        async with own_broker(made, port=port) as (_, address):
            line = Program(name, _login(address, folder, made[WORLD]), made[user], command, timeout_s)
            async with line.connection.kept_open():
                try:
                    yield line
                    if not command:  # Its end can't be seen, and its dismissal must pass the broker before that stops.
                        await asyncio.sleep(_EXIT_S)
                finally:
                    await line.end(signal.SIGKILL)


def _login(address: Address, folder: Path, key: bytes) -> Login:
    return Login(address, WORLD, key, key_path(folder, WORLD))
