"""A clock that injects faults and gives commands as it goes, each aimed at where the trains have really got to."""

from heapq import heapify, heappop, heappush
from random import Random
from typing import NamedTuple

from atcs.protocol.node import Answer, Event
from atcs.reports.times import clock_time
from atcs.runtime.clock import Clock
from atcs.scenario.document import Entry
from atcs.scenario.faults import AT_A_PLACE
from atcs.scenario.railroad import Railroad
from atcs.scenario.schema import FAULT_KINDS
from atcs.studies.campaign.aim import Aim
from atcs.studies.campaign.hands import Hands
from atcs.studies.campaign.traffic import look

_AGAIN_S = 45
_TRIES = 40
_TOGETHER = 0.4
"""The chance that a fault comes on the heels of the one before, and at the same train."""
_KINDS = (*FAULT_KINDS.words, "crash", "crash", "radio_outage")
"""There are many nodes to crash, and many radios."""
_AMBUSH = ("weak_brakes", "wrong_consist", "odometer_drift", "broken_rail", "engineman_asleep")
_AMBUSHED = 0.25
"""The share of runs, of those with enough faults, in which one train has all that makes enforcement hardest."""
_AS_THROWN = 0.5
_SILENCING = ("crash", "radio_outage", "safety_hardware")
_TELLING_S = 8
"""One of those waits this long after a danger, or the danger would as good as have come about in its shadow."""


class Strike(NamedTuple):
    t_s: int
    kind: str
    train: str
    tries: int = 0


class Saboteur(Clock):
    def __init__(self, railroad: Railroad, chance: Random, faults: int, meddling: Random, spells: int) -> None:
        super().__init__(railroad)
        self.hands = Hands(self, meddling, spells)
        self.rows: list[Entry] = []
        """What it has injected, as rows of `faults` that do the same."""
        self._chance = chance
        self._aim = Aim(chance, self)
        self._strikes: list[Strike] = []
        self._silent_until_s = self._telling_until_s = self.t_s
        self._jams = 0
        """Switches that are to stick as they are thrown."""
        if railroad.services and faults >= len(_AMBUSH) and chance.random() < _AMBUSHED:
            first = self._next_strike()
            self._strikes += [first._replace(t_s=first.t_s + i, kind=kind) for i, kind in enumerate(_AMBUSH)]
        while railroad.services and len(self._strikes) < faults:
            self._strikes.append(self._next_strike())
        heapify(self._strikes)
        self.listeners.append(self._jam)

    def end(self, answers: dict[str, Answer | None]) -> list[str]:
        done = super().end(answers)
        while self._strikes and self._strikes[0].t_s <= self.t_s:
            self._strike(heappop(self._strikes))
        while self.hands.wants_traffic():
            self.hands.begin_spell([*look(self, unwarned=self.t_s < self._silent_until_s).values()])
        self.hands.give()
        return done

    def _next_strike(self) -> Strike:
        chance, kind = self._chance, self._chance.choice(_KINDS)
        if self._strikes and chance.random() < _TOGETHER:
            last = self._strikes[-1]
            return Strike(last.t_s + chance.choice([0, chance.randrange(20), chance.randrange(240)]), kind, last.train)
        service = chance.choice(self.railroad.services)
        running_s = self.world.journeys[service.train].unimpeded_s or 600
        return Strike(service.depart_s + round(running_s * chance.uniform(0, 0.8)), kind, service.train)

    def _strike(self, strike: Strike) -> None:
        if strike.kind == "switch_stuck" and not strike.tries and self._chance.random() < _AS_THROWN:
            self._jams += 1
            return
        if strike.kind in _SILENCING and self.t_s < self._telling_until_s:
            heappush(self._strikes, strike._replace(t_s=self._telling_until_s))
            return
        traffic = look(self, unwarned=self.t_s < self._silent_until_s)
        victim = traffic.get(strike.train)
        if traffic and (victim is None or not victim.on_line or strike.tries):
            victim = self._chance.choice([train for train in traffic.values() if train.on_line] or [*traffic.values()])
        row = victim and self._aim.at(strike.kind, victim, [*traffic.values()])
        if row:
            self._add(row)
        elif strike.tries < _TRIES:
            heappush(self._strikes, strike._replace(t_s=self.t_s + _AGAIN_S, tries=strike.tries + 1))

    def _jam(self, event: Event) -> None:
        if self._jams and event.get("kind") == "switch_order" and isinstance(switch := event["switch"], int):
            motor = self.world.devices.motors[switch]
            if motor.going_to != event["lie"]:
                self._jams -= 1
                self._add(self._aim.jam(motor.switch))

    def _add(self, row: Entry) -> None:
        row = {"kind": row["kind"], "start": clock_time(max(self.t_s + 1, 0))} | row
        self.rows.append(row)
        fault = self.inject(row, "the campaign")
        if fault.kind in _SILENCING:
            self._silent_until_s = max(self._silent_until_s, fault.start_s + (fault.lasting_s or 0))
        elif fault.kind in AT_A_PLACE:
            self._telling_until_s = fault.start_s + _TELLING_S
