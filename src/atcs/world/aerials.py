"""What the radio network is told of the world: where each train's and gang's aerial is, and which radios are out.

The handler is a node, so it learns this by wire. A moving aerial is reported only where its coverage may change.
"""

from bisect import bisect_right
from collections import deque
from math import inf

from atcs.protocol.addresses import HANDLER
from atcs.protocol.radio import AerialAt, AerialGone, RadiosOut
from atcs.protocol.setup import HandlerSetup
from atcs.scenario import model
from atcs.scenario.coverage import handler_setup
from atcs.scenario.railroad import Railroad
from atcs.world.agenda import Actor, Agenda
from atcs.world.trains.train import Train
from atcs.world.wiring import Wiring


class Aerials:
    def __init__(self, railroad: Railroad, wiring: Wiring, agenda: Agenda) -> None:
        scenario = railroad.scenario
        self._wiring = wiring
        self._agenda = agenda
        self._zones = _Zones(handler_setup(scenario, railroad.layout.plant))
        self._ends_m = (scenario.to_m, scenario.from_m)
        self._needed = bool(scenario.base_stations)
        """With none listed, every place is heard."""
        self._origins_m: dict[str, int] = {}
        self._out = RadiosOut(nodes=(), everywhere=False)
        self._aerials: dict[str, _Aerial] = {}

    def expect(self, train: model.Train) -> None:
        if self._needed:
            self._origins_m[train.id] = self._ends_m[train.up] if train.from_m is None else train.from_m

    def place(self, gang: str, post_m: int) -> None:
        """Called as a gang's terminal is switched on, and when it moves to another job."""
        if self._needed:
            if gang not in self._aerials:
                self._aerials[gang] = _Aerial(gang, self._zones, self._wiring, self._agenda)
            aerial, at = self._aerials[gang], AerialAt(node=gang, post_m=post_m, standing=True)
            if aerial.told != at:
                aerial.tell(at)

    def handler_started(self) -> None:
        """Tell a handler that has just started, or started again, all that it must know."""
        self._wiring.call(HANDLER, self._out if self._out.nodes or self._out.everywhere else None)
        for aerial in self._aerials.values():
            self._wiring.call(HANDLER, aerial.told)

    def follow(self, t_s: int, train: Train) -> None:
        """Called for a train that has just been switched on, and each time that it has been planned again."""
        if not (self._aerials or self._origins_m):
            return
        aerial = self._aerials.get(train.name)
        if aerial is None:
            if (post_m := self._origins_m.pop(train.name, None)) is None:  # It has been switched off.
                return
            aerial = self._aerials[train.name] = _Aerial(train.name, self._zones, self._wiring, self._agenda)
            aerial.tell(AerialAt(node=train.name, post_m=post_m, standing=True))
        aerial.follow(t_s, train)

    def switched_off(self, name: str) -> None:
        """Called when a train's or a gang's work is done."""
        if aerial := self._aerials.pop(name, None):
            self._agenda.book(aerial, None)
            self._wiring.call(HANDLER, AerialGone(node=name))

    def set_outages(self, nodes: frozenset[str | None]) -> None:
        """The nodes whose radios are out from now on. `None` stands for all."""
        self._out = RadiosOut(nodes=tuple(sorted(filter(None, nodes))), everywhere=None in nodes)
        self._wiring.call(HANDLER, self._out)


class _Zones:
    """The line, cut wherever a base station or a wayside unit comes into range or goes out of it."""

    def __init__(self, setup: HandlerSetup) -> None:
        heard = [(station.from_m, station.to_m) for station in setup.stations]
        relayed = [
            (unit.relay_from_m, unit.relay_to_m)
            for unit in setup.radio_units
            if not any(station.covers(unit.post_m) for station in setup.stations)
        ]
        cuts_m = sorted({cut_m for from_m, to_m in heard + relayed for cut_m in (from_m, to_m + 1)})
        self.bounds_m = [-inf, *cuts_m, inf]
        self._by_voice = [
            not any(a <= post_m <= b for a, b in heard) or any(a <= post_m <= b for a, b in relayed)
            for post_m in self.bounds_m
        ]

    def number(self, post_m: int) -> int:
        return bisect_right(self.bounds_m, post_m) - 1

    def by_voice(self, zone: int) -> bool:
        """Whether a crew that stands here may have to speak, for its own radio or for a unit's."""
        return self._by_voice[zone]

    def news(self, told: AerialAt, post_m: int, standing: bool) -> bool:
        zone = self.number(post_m)
        return zone != self.number(told.post_m) or (standing != told.standing and self._by_voice[zone])


class _Aerial(Actor):
    """Tells the handler of each change at its own second, however often the train is planned."""

    def __init__(self, name: str, zones: _Zones, wiring: Wiring, agenda: Agenda) -> None:
        super().__init__()
        self._name = name
        self._zones = zones
        self._wiring = wiring
        self._agenda = agenda
        self._coming: deque[tuple[int, AerialAt]] = deque()
        self._quiet_to_m = -inf
        """Nothing can change before the head has run this far."""
        self.told: AerialAt | None = None

    def tell(self, at: AerialAt) -> None:
        self.told, self._quiet_to_m = at, -inf
        self._wiring.call(HANDLER, at)

    def expect(self, t_s: int, at: AerialAt) -> None:
        self._coming.append((t_s, at))
        self._agenda.book(self, self._coming[0][0])

    def act(self, t_s: int) -> None:
        self.tell(self._coming.popleft()[1])
        self._agenda.book(self, self._coming[0][0] if self._coming else None)

    def follow(self, t_s: int, train: Train) -> None:
        way, motion, last = train.way, train.motion, self.told
        if self._coming:
            self._coming.clear()
            self._agenda.book(self, None)
        if way is None or last is None or (motion.head_at_m(motion.end_s) < self._quiet_to_m and not way.backing_m):
            return
        self._quiet_to_m, trail = -inf, motion.planned
        now = trail.second(t_s)
        for second in range(now, len(trail.heads_m)):
            post_m = round(way.post_m(trail.heads_m[second])[0])
            standing = trail.speeds_m_s[second] == 0.0 or train.state != "running"
            if self._zones.news(last, post_m, standing):
                last = AerialAt(node=self._name, post_m=post_m, standing=standing)
                if second == now:
                    self.tell(last)
                else:
                    self.expect(trail.t_s + second, last)
        zone = self._zones.number(last.post_m)
        if not self._coming and not self._zones.by_voice(zone) and not way.backing_m:
            low_m, high_m = self._zones.bounds_m[zone : zone + 2]
            self._quiet_to_m = trail.heads_m[-1] + (high_m - post_m if train.service.up else post_m - low_m) - 1
