"""Runs the clock over MQTT, paced against the wall or flat out."""

import asyncio
from collections.abc import Callable, Mapping
from math import inf
from pathlib import Path
from time import monotonic

from atcs.protocol.addresses import HANDLER, Kind
from atcs.protocol.codec import user_of
from atcs.protocol.frames import Reply
from atcs.runtime.clock import Clock
from atcs.runtime.mqtt.connection import Login
from atcs.runtime.mqtt.gate import Gate
from atcs.runtime.mqtt.injection import Desk
from atcs.runtime.mqtt.rosters import Rosters
from atcs.runtime.mqtt.switchboard import Switchboard
from atcs.runtime.mqtt.vetting import Vetter

_REPEAT_S = 1.0
_CATCH_UP_S = 2.0
"""The clock makes up for a pause, such as a process starting, unless it has fallen further behind than this."""
_RESTART_SPEED = 20
"""While a node is silent, and for no longer than the watchdog, the clock goes no faster than this. It would otherwise
give up on the node's trains before a new process could start."""


class Conductor:
    def __init__(
        self,
        clock: Clock,
        login: Login,
        keys: Mapping[str, bytes],
        *,
        speed: float = inf,
        watchdog_s: float | None = 60,
        health_file: Path | None = None,
    ) -> None:
        self.clock = clock
        self.gate = Gate(login, keys, lambda: clock.t_s, health_file)
        self.switchboard = Switchboard(self.gate, clock.railroad.node_names(), clock.epochs, self._vet, watchdog_s)
        self.on_roster: Callable[[str, Mapping[str, Kind]], None] = Rosters(self.gate).announce
        """Takes the run and the nodes to be hosted. By default they go to the hosts on the broker."""
        self._vetter = Vetter(clock.railroad)
        self._restart_s = watchdog_s or inf
        self._desk = Desk(self.gate)
        self._external = frozenset(clock.railroad.scenario.external)
        self._wanted_speed = self._speed = speed
        self._pace = (monotonic(), clock.t_s)
        self._next_s = clock.t_s

    @property
    def now_s(self) -> int:
        """The railroad's time, between ticks too."""
        wall, t_s = self._pace
        paced_s = inf if self._speed == inf else t_s + (monotonic() - wall) * self._speed
        return max(int(min(paced_s, self._next_s - 1)), self.clock.t_s)

    async def run(self) -> None:
        """Until the run is over. The gate's connection must be open."""
        repeater = asyncio.create_task(self._call_the_silent())
        try:
            while (t_s := self.clock.next_s()) is not None:
                await self._tick(await self._wait_for(t_s))
                self._desk.serve(self._inject)
                self.clock.logs.flush()
        finally:
            repeater.cancel()
            self._desk.close()
            self.switchboard.close()
            self._announce()

    async def _wait_for(self, t_s: int) -> int:
        """Returns that tick when it is time for it, or an earlier one if a node or the operator has spoken."""
        self._next_s = t_s
        while not self.gate.connection.connected:
            await self.gate.listen(0.1)
        self._choose_speed()
        if self._speed == inf:
            return self.clock.t_s + 1 if self.switchboard.unheard else t_s
        wall, from_s = self._pace
        if monotonic() - (wall + (self.clock.t_s - from_s) / self._speed) > _CATCH_UP_S:
            wall, from_s = self._pace = (monotonic(), self.clock.t_s)
        while True:
            if self.switchboard.unheard or self._desk.waiting:
                t_s = self._next_s = min(t_s, self.now_s + 1)
            left_s = wall + (t_s - from_s) / self._speed - monotonic()
            await self.gate.listen(max(left_s, 0))  # Even when late, so that the broker is heard.
            if left_s <= 0:
                return t_s

    def _choose_speed(self) -> None:
        speed, switchboard = self._wanted_speed, self.switchboard
        if monotonic() - switchboard.silenced_at < self._restart_s and switchboard.silent:
            speed = min(speed, _RESTART_SPEED)
        if speed != self._speed:
            self._speed, self._pace = speed, (monotonic(), self.clock.t_s)

    async def _tick(self, t_s: int) -> None:
        clock, switchboard = self.clock, self.switchboard
        starting = clock.begin(t_s)
        if crashed := clock.crashed():
            for name in crashed:
                switchboard.dismiss(name, afresh=True)
            self._announce()
        if starting:
            switchboard.open_seats({name: setup for name, setup in starting.items() if name in clock.nodes})
            self._announce()
            await switchboard.fill_seats()
        for name in sorted(switchboard.joined):
            clock.started(name)
        switchboard.joined.clear()

        if (mail := clock.mail()) is not None:
            self._vetter.hand_over(t_s, mail[0])
            for answer in (await switchboard.call(t_s, {HANDLER: mail})).values():
                clock.deliver(answer)
        if answer := switchboard.take_replies(HANDLER):
            clock.deliver(answer)

        answers = await switchboard.call(t_s, clock.calls())
        for name, seat in switchboard.seats.items():
            if seat.replies and name != HANDLER:
                answers[name] = switchboard.take_replies(name)
        if done := clock.end(answers):
            for name in done:
                switchboard.dismiss(name)
            self._announce()

    def _inject(self, entry: Mapping[str, str]) -> int:
        return self.clock.inject(entry, "atcs inject").start_s

    def _vet(self, name: str, reply: Reply) -> Reply:
        reply, drops = self._vetter.vet(name, self.clock.epochs[name], self.now_s, reply)
        for drop in drops:
            self.gate.count(user_of(name), drop)
        return reply

    def _announce(self) -> None:
        seats = self.switchboard.seats
        self.on_roster(self.gate.run, {name: seats[name].setup.kind for name in seats if name not in self._external})

    async def _call_the_silent(self) -> None:
        while True:
            await asyncio.sleep(_REPEAT_S)
            self.switchboard.repeat_calls(self.switchboard.silent)
