"""Runs the clock over MQTT, paced against the wall or flat out."""

import asyncio
from collections.abc import Callable, Mapping
from math import inf
from pathlib import Path
from time import monotonic

from atcs.protocol.addresses import HANDLER, Kind
from atcs.protocol.codec import user_of
from atcs.protocol.frames import Reply
from atcs.protocol.signing import Dropped
from atcs.runtime.clock import Clock
from atcs.runtime.mqtt.connection import Login
from atcs.runtime.mqtt.gate import Gate
from atcs.runtime.mqtt.injection import Desk
from atcs.runtime.mqtt.rosters import Rosters
from atcs.runtime.mqtt.switchboard import Switchboard
from atcs.runtime.mqtt.vetting import Vetter
from atcs.runtime.pace import Pace

_REPEAT_S = 1.0
_CHANGE_OVER_S = 15
_RESTART_SPEED = 20
"""While a node is silent, and for no longer than the watchdog, the clock goes no faster than this. It would otherwise
give up on the node's trains before a new process could start."""


class _GateOfALaterRun(Gate):
    """The hosts go on calling the run before until they hear of this one. That is dropped, but is no news."""

    _since: float | None = None

    def count(self, user: str, drop: Dropped) -> None:
        self._since = self._since or monotonic()
        if drop.cause != "other_run" or monotonic() > self._since + _CHANGE_OVER_S:
            super().count(user, drop)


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
        again: bool = False,
    ) -> None:
        self.clock = clock
        self.pace = Pace(clock, speed)
        self.gate = (_GateOfALaterRun if again else Gate)(login, keys, lambda: clock.t_s, health_file)
        self.switchboard = Switchboard(self.gate, clock.railroad.node_names(), clock.epochs, self._vet, watchdog_s)
        self.on_roster: Callable[[str, Mapping[str, Kind]], None] = Rosters(self.gate).announce
        """Takes the run and the nodes to be hosted. By default they go to the hosts on the broker."""
        self._vetter = Vetter(clock.railroad)
        self._restart_s = watchdog_s or inf
        self._desk = Desk(self.gate)
        self._external = frozenset(clock.railroad.scenario.external)

    @property
    def now_s(self) -> int:
        return self.pace.now_s

    async def run(self) -> None:
        """Until the run is over. The gate's connection must be open."""
        repeater = asyncio.create_task(self._call_the_silent())
        try:
            while (t_s := self.clock.next_s()) is not None:
                await self._tick(await self._wait_for(t_s))
                self._desk.serve(self._inject)
                self.pace.run_errands()
        finally:
            repeater.cancel()
            self.pace.close()
            self._desk.close()
            self.switchboard.close()
            self._announce()

    async def _wait_for(self, t_s: int) -> int:
        """Returns that tick when it is time for it, or an earlier one if a node or the operator has spoken."""
        switchboard, pace = self.switchboard, self.pace
        while not self.gate.connection.connected:
            await self.gate.listen(0.1)
        restarting = monotonic() - switchboard.silenced_at < self._restart_s and switchboard.silent
        pace.keep_under(_RESTART_SPEED if restarting else inf)
        return await pace.wait_for(t_s, self.gate.listen, self._has_news)

    def _has_news(self) -> bool:
        if self._desk.waiting and self.pace.stands:
            self.pace.pause(after_s=1)
        return bool(self._desk.waiting) or (self.switchboard.unheard and not self.pace.stands)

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
