"""Gives a run its random commands as it goes, and keeps them as rows of `commands` that do the same."""

from heapq import heappop, heappush
from itertools import count
from random import Random

from atcs.protocol.node import Event
from atcs.reports.times import clock_time
from atcs.runtime.clock import Clock
from atcs.scenario.document import Entry
from atcs.studies.campaign.meddler import Meddler
from atcs.studies.campaign.traffic import Seen

_AGAIN_S = 60
_TRIES = 10


class Hands:
    def __init__(self, clock: Clock, chance: Random, spells: int) -> None:
        self.rows: list[Entry] = []
        self._clock = clock
        self._chance = chance
        self._meddler = Meddler(chance, clock)
        self._order = count()
        self._due: list[tuple[int, int, Entry]] = []
        self._spells: list[tuple[int, int]] = []
        """When each is to begin, and how often it has been put off."""
        self._notice = 1
        for _ in range(spells if clock.railroad.services else 0):
            service = chance.choice(clock.railroad.services)
            running_s = clock.world.journeys[service.train].unimpeded_s or 600
            heappush(self._spells, (service.depart_s + round(running_s * chance.uniform(-0.1, 0.9)), 0))
        clock.listeners.append(self._hear)

    def wants_traffic(self) -> bool:
        return bool(self._spells) and self._spells[0][0] <= self._clock.t_s

    def begin_spell(self, traffic: list[Seen]) -> None:
        t_s, (_, tries) = self._clock.t_s, heappop(self._spells)
        spell = self._meddler.spell(self._chance.choice(traffic), traffic) if traffic else []
        for after_s, row in spell:
            heappush(self._due, (t_s + after_s, next(self._order), row))
        if not spell and tries < _TRIES:
            heappush(self._spells, (t_s + _AGAIN_S, tries + 1))

    def give(self) -> None:
        clock = self._clock
        while self._due and self._due[0][0] <= clock.t_s and clock.t_s >= 0:
            row = {"start": clock_time(clock.t_s + 1)} | heappop(self._due)[2]
            if row["do"] == "lift":
                row["notice"] = self._notice
            named = {row[key] for key in ("train", "over", "gang") if key in row}
            if named <= {
                *clock.world.journeys,
                *(gang.id for gang in clock.railroad.scenario.gangs),
            }:  # Not struck off.
                clock.command(row, "the campaign")
                self.rows.append(row)

    def _hear(self, event: Event) -> None:
        """A dispatcher goes on trying to hand his trains back until management answers."""
        if event.get("kind") == "command" and event["do"] == "automatic" and not event["done"]:
            heappush(self._due, (self._clock.t_s, next(self._order), {"do": "automatic"}))
        elif event.get("kind") == "notice" and isinstance(number := event["number"], int):
            self._notice = number
