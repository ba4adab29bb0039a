"""Keeps a process running for each node on a roster."""

import asyncio
import os
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from time import monotonic

from atcs.protocol.addresses import Kind
from atcs.protocol.codec import host_user
from atcs.protocol.frames import Enquiry, FromWorld, Roster
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.client import Client, log_in
from atcs.runtime.mqtt.connection import log
from atcs.runtime.mqtt.processes import spawn, stop

_ENQUIRY_S = 1
_FIRST_BACK_OFF_S = 0.5
_LONGEST_BACK_OFF_S = 15
"""A process that lives longer than this is no longer failing."""


class Host:
    def __init__(
        self,
        address: Address,
        keys: Path,
        journals: Mapping[str, Path],
        on_death: Callable[[str], None] = lambda name: None,
    ) -> None:
        """`journals` is by kind."""
        self._address = address
        self._keys = keys
        self._journals = journals
        self._on_death = on_death
        self._wanted: dict[tuple[str, str], asyncio.Event] = {}
        """Each is set to have that node stopped."""
        self._tasks: set[asyncio.Task[None]] = set()

    def follow(self, run: str, nodes: Mapping[str, Kind]) -> None:
        for key in self._wanted.keys() - {(run, name) for name in nodes}:
            self._wanted.pop(key).set()
        for name, kind in nodes.items():
            if (run, name) not in self._wanted:
                unwanted = self._wanted[run, name] = asyncio.Event()
                task = asyncio.create_task(self._keep(kind, run, name, unwanted))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)

    async def close(self) -> None:
        while self._wanted:
            self._wanted.popitem()[1].set()
        await asyncio.gather(*self._tasks)

    async def serve(self, kind: Kind, health_file: Path | None) -> None:
        """Follow the rosters that come through the broker, until cancelled. It serves the newest run."""

        def enquire() -> None:
            client.send(Enquiry(dropped=client.dropped))

        def take(frame: FromWorld) -> None:
            if type(frame) is Roster:
                self.follow(str(client.end.run), frame.nodes)

        login = await log_in(self._address, self._keys, host_user(kind), patient=True)
        client = Client(login, take, on_contact=enquire, health_file=health_file)
        try:
            async with client.kept_open():
                while True:
                    await asyncio.sleep(_ENQUIRY_S)
                    enquire()
        finally:
            await self.close()

    async def _keep(self, kind: Kind, run: str, name: str, unwanted: asyncio.Event) -> None:
        in_utf_8 = os.fsdecode(name.encode())  # The locale may have no such letters.
        arguments = (self._address, self._keys, run, self._journals.get(kind, ""), "node", kind, in_utf_8)
        command = [sys.executable, "-P", "-m", "atcs.cli.hosted", *map(str, arguments)]
        back_off_s = _FIRST_BACK_OFF_S
        while not unwanted.is_set():
            started_at = monotonic()
            await self._run(name, command, unwanted)
            if monotonic() > started_at + _LONGEST_BACK_OFF_S:
                back_off_s = _FIRST_BACK_OFF_S
            with suppress(TimeoutError):
                async with asyncio.timeout(back_off_s):
                    await unwanted.wait()
            back_off_s = min(2 * back_off_s, _LONGEST_BACK_OFF_S)

    async def _run(self, name: str, command: list[str], unwanted: asyncio.Event) -> None:
        try:
            process = await spawn(*command)
        except (OSError, ValueError) as error:
            log.warning("could not start a process for %s: %s", name, error)
        else:
            waits = [asyncio.create_task(process.wait()), asyncio.create_task(unwanted.wait())]
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
            if process.returncode and not unwanted.is_set():
                log.warning("the process of %s ended with status %d; starting another", name, process.returncode)
            await stop(process)
            waits[1].cancel()
        if not unwanted.is_set():
            self._on_death(name)
