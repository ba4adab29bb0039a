"""Keeps a process running for each node on a roster."""

import asyncio
import sys
from collections.abc import Callable, Collection
from pathlib import Path

from atcs.protocol.addresses import Kind
from atcs.protocol.codec import ROSTER, ROSTER_TOPIC, Malformed
from atcs.protocol.frames import Roster
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.connection import Connection, log
from atcs.runtime.mqtt.processes import spawn, stop


class Host:
    def __init__(
        self,
        address: Address,
        kinds: Collection[Kind],
        journal_path: Path,
        on_exit: Callable[[str], None] = lambda name: None,
    ) -> None:
        self._address = address
        self._kinds = kinds
        self._journal_path = journal_path
        self._on_exit = on_exit
        self._runs: list[str] = []
        self._wanted: dict[tuple[str, str], asyncio.Event] = {}
        """Each is set to have that node stopped. One that has died stays here, and so stays dead."""
        self._tasks: set[asyncio.Task[None]] = set()

    def follow(self, roster: Roster) -> None:
        """It serves one run at a time: the last that it first heard of."""
        if roster.run not in self._runs:
            self._runs.append(roster.run)
        if roster.run != self._runs[-1]:
            return
        nodes = {(roster.run, name): kind for name, kind in roster.nodes.items() if kind in self._kinds}
        for key in self._wanted.keys() - nodes.keys():
            self._wanted.pop(key).set()
        for key, kind in nodes.items():
            if key not in self._wanted:
                self._wanted[key] = asyncio.Event()
                task = asyncio.create_task(self._run(kind, *key, self._wanted[key]))
                self._tasks.add(task)
                task.add_done_callback(self._tasks.discard)

    async def close(self) -> None:
        while self._wanted:
            self._wanted.popitem()[1].set()
        await asyncio.gather(*self._tasks)

    async def serve(self, health_file: Path | None) -> None:
        """Follow the rosters that come through the broker, until cancelled."""
        try:
            async with Connection(self._address, ROSTER_TOPIC, self._take, health_file=health_file).kept_open():
                await asyncio.Event().wait()
        finally:
            await self.close()

    def _take(self, topic: str, payload: bytes) -> None:
        try:
            self.follow(ROSTER.decode(payload))
        except Malformed as error:
            log.warning("dropped a roster: %s", error)

    async def _run(self, kind: Kind, run: str, name: str, unwanted: asyncio.Event) -> None:
        options = [f"--broker={self._address}", f"--run={run}"]
        if kind == "safety":
            options.append(f"--journal={self._journal_path}")
        try:
            process = await spawn(sys.executable, "-P", "-m", "atcs", "node", *options, "--", kind, name)
        except (OSError, ValueError) as error:
            log.warning("could not start a process for %s: %s", name, error)
        else:
            waits = [asyncio.create_task(process.wait()), asyncio.create_task(unwanted.wait())]
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
            if process.returncode and not unwanted.is_set():
                log.warning("the process of %s ended with status %d", name, process.returncode)
            await stop(process)
            waits[1].cancel()
        self._on_exit(name)
