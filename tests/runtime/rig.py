"""A railroad over a real broker on loopback, with its nodes as tasks, so that a test can reach into it."""

import asyncio
from contextlib import asynccontextmanager, suppress
from math import inf

import aiomqtt

from atcs.protocol.addresses import WORLD
from atcs.protocol.codec import user_of
from atcs.protocol.signing import password_of
from atcs.runtime.clock import Clock
from atcs.runtime.journal import FILE_NAMES
from atcs.runtime.mqtt.conductor import Conductor
from atcs.runtime.mqtt.connection import Login
from atcs.runtime.mqtt.keys import key_path, make_keys
from atcs.runtime.mqtt.node import NodeClient
from atcs.runtime.mqtt.users import holders_of
from tests.scenario.reading import GANG, PROFILE, TRAIN
from tests.support.running import railroad

SHORT = {
    "profile": [PROFILE | {"to_km": 11}],
    "tracks": [{"name": "Baker", "kind": "siding", "from_km": 4, "to_km": 6}],
    "trains": [
        TRAIN | {"id": "#9/+ a", "length_m": 500},
        TRAIN | {"id": "-902", "direction": "west", "length_m": 500},
    ],
    "gangs": [GANG | {"from_km": 1, "to_km": 2, "start": "00:12", "minutes": 2}],
    "radio": {"loss": 0.05},
    "control": {"patience_s": 600},
}
"""A meet and a gang. The trains' names are awkward for a topic and for a command line."""


class Rig:
    def __init__(self, folder, **changes):
        self.folder = folder
        self.clock = Clock(railroad(**SHORT | changes))
        self.keys = make_keys(folder, holders_of(self.clock.railroad))
        self.events = []
        self.clock.listeners.append(self.events.append)
        self.nodes = {}
        self._tasks = []
        self._hold = lambda: False
        self._held, self._released = asyncio.Event(), asyncio.Event()

    def logged(self, kind, **fields):
        return [e for e in self.events if e["kind"] == kind and fields.items() <= e.items()]

    async def hold_when(self, condition):
        """Returns once the clock has been stopped, between ticks. It stays so until `go_on`."""
        self._hold = condition
        await self._held.wait()

    def go_on(self):
        self._released.set()

    def login(self, user):
        return Login(self.address, user, self.keys[user], key_path(self.folder, user))

    @asynccontextmanager
    async def running(self, address, speed=inf, watchdog_s=60):
        """Yields the task that ends with the run."""
        self.address = address
        self.conductor = Conductor(self.clock, self.login(WORLD), self.keys, speed=speed, watchdog_s=watchdog_s)
        self.conductor.on_roster = self._follow
        wait_for = self.conductor._wait_for

        async def wait_or_hold(t_s):
            if self._hold():
                self._held.set()
                await self._released.wait()
            return await wait_for(t_s)

        self.conductor._wait_for = wait_or_hold
        async with asyncio.timeout(200), self.conductor.gate.connection.kept_open():
            self._tasks.append(run := asyncio.create_task(self.conductor.run()))
            try:
                yield run
            finally:
                for task in self._tasks:
                    task.cancel()
                for task in self._tasks:
                    with suppress(asyncio.CancelledError):
                        await task

    def _follow(self, run, nodes):
        self.nodes = {name: node for name, node in self.nodes.items() if name in nodes}
        for name, kind in nodes.items():
            if name not in self.nodes:
                journal = self.folder / FILE_NAMES[kind] if kind in FILE_NAMES else None
                self.nodes[name] = NodeClient(self.login(user_of(name)), kind, name, run=run, journal_path=journal)
                self._tasks.append(asyncio.create_task(self.nodes[name].serve()))


def client(address, user=None, key=None, **options):
    return aiomqtt.Client(*address, username=user, password=key and password_of(key), **options)


async def heard(listener):
    async with asyncio.timeout(60):
        return await anext(listener.messages)
