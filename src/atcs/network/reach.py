"""Who can be reached, and how: by a base station, through a locomotive, or by voice."""

from collections.abc import Iterator
from typing import NamedTuple

from atcs.protocol.node import Answer
from atcs.protocol.radio import AerialAt, AerialGone, RadioReading, RadiosOut
from atcs.protocol.setup import HandlerSetup


class Exchange(NamedTuple):
    """By voice, between a crew and the dispatcher."""

    crew: str
    from_s: int


class Reach:
    def __init__(self, setup: HandlerSetup) -> None:
        self._stations = setup.stations
        self._control = control = setup.control
        self._units = {unit.name: unit for unit in setup.radio_units}
        self._no_relay = frozenset((*setup.unequipped, *setup.gangs))
        self._unequipped = frozenset(setup.unequipped)
        self._out = RadiosOut(nodes=(), everywhere=False)
        self._mobiles: dict[str, AerialAt] = {}
        self._since_s: dict[str, int] = {}
        self._station_of = {unit.name: self._nearest_station(unit.post_m) for unit in setup.radio_units}
        # An exchange lasts until each side has repeated what is unanswered, and has had the answer.
        self._exchange_s = 2 * control.retry_s + 2
        self._unit_exchange_s = self._exchange_s + control.switch_age_s + control.switch_throw_s
        """Long enough for a fresh order to be given, and for the switch to move and be confirmed."""

    @property
    def complete(self) -> bool:
        """Whether every radio works and has a base station."""
        return not (self._out.nodes or self._out.everywhere or None in self._station_of.values())

    def take(self, t_s: int, reading: RadioReading, answer: Answer) -> None:
        if isinstance(reading, RadiosOut):
            self._out = reading
        elif isinstance(reading, AerialGone):
            for table in (self._mobiles, self._since_s, self._station_of):
                table.pop(reading.node, None)
        else:
            self._mobiles[reading.node], self._since_s[reading.node] = reading, t_s
            if reading.node not in self._unequipped:
                self._hand_over(reading, answer)

    def knows(self, node: str) -> bool:
        return node in self._station_of

    def is_out(self, node: str) -> bool:
        return self._out.everywhere or node in self._out.nodes

    def station(self, node: str) -> int | None:
        """The station that hears a node, or else one that hears a locomotive that hears it."""
        if (station := self._station_of[node]) is not None:
            return station
        stations = (self._station_of[train] for train in self.relays(node))
        return next((station for station in stations if station is not None), None)

    def relays(self, node: str) -> list[str]:
        """The locomotives that can hear this node, if it is a wayside unit."""
        return [name for name in self._near(node) if name not in self._no_relay and not self.is_out(name)]

    def exchange(self, t_s: int, node: str) -> Exchange | None:
        """The exchange that is going on now, if a crew that stands is speaking for this node."""
        is_unit = node in self._units
        for crew in self._near(node) if is_unit else (node,):
            if self._mobiles[crew].standing and (crew in self._unequipped or not self.is_out(crew)):
                exchanges, into_s = divmod(t_s - self._since_s[crew], self._control.voice_s)
                if exchanges and into_s < (self._unit_exchange_s if is_unit else self._exchange_s):
                    return Exchange(crew, t_s - into_s)
        return None

    def _near(self, node: str) -> Iterator[str]:
        if unit := self._units.get(node):
            yield from (n for n, at in self._mobiles.items() if unit.relay_from_m <= at.post_m <= unit.relay_to_m)

    def _hand_over(self, at: AerialAt, answer: Answer) -> None:
        """A mobile keeps its station for as long as it can."""
        known, old = at.node in self._station_of, self._station_of.get(at.node)
        if old is not None and self._stations[old].covers(at.post_m):
            return
        new = self._station_of[at.node] = self._nearest_station(at.post_m)
        before, after = (None if number is None else self._stations[number].name for number in (old, new))
        if known and before != after:
            event = {"kind": "hand_over", "train": at.node, "from": before, "to": after}
            answer.events.append({**event, "at_m": at.post_m})

    def _nearest_station(self, post_m: int) -> int | None:
        covering = [(abs(s.from_m + s.to_m - 2 * post_m), n) for n, s in enumerate(self._stations) if s.covers(post_m)]
        return min(covering)[1] if covering else None
