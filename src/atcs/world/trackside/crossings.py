"""What crosses the line on the level: boats at a bridge, another railroad at a diamond, and a highway."""

from collections.abc import Sequence
from typing import Final

from atcs.protocol.panels import WayClear, WayGiven, WayWanted, WorkBridge
from atcs.protocol.plant import Span
from atcs.protocol.wires import Output
from atcs.scenario.model import Device
from atcs.track.layout import Layout
from atcs.world.agenda import Actor
from atcs.world.chance import stream
from atcs.world.monitor.geometry import Piece, first_reached_m
from atcs.world.places import spans_between
from atcs.world.surroundings import Surroundings

_REACH_M: Final = 25
"""The track that a device takes up, either side of its post."""
_CLOSING_S: Final = 60
_LONGEST_OPEN_S: Final = 1800
"""A tender who was told to open his bridge closes it after this, if he hears no more."""
_WARNING_S: Final = 30
_GAINING_M: Final = 130
"""What a train may gain in that time by gathering speed."""
_ISLAND_M: Final = 30
_LOOK_S: Final = 2


def _across(layout: Layout, post_m: int, reach_m: int = _REACH_M) -> tuple[Span, ...]:
    return spans_between(layout, post_m - reach_m, post_m + reach_m)


class Crossing(Actor):
    """A bridge or a diamond. It is opened, or the other railroad's signal cleared, whenever its unit says."""

    def __init__(self, device: Device, unit: str, around: Surroundings) -> None:
        super().__init__()
        self.device = device
        self._unit = unit
        self._around = around
        self._spans = _across(around.layout, device.at_m)
        self._stream = stream(around.seed, "crossing", device.name)
        self._number = 0
        self._needs_s = 0
        self.wanted = self.given = False

    def expect(self, t_s: int) -> None:
        per_hour = self.device.per_hour
        self._around.agenda.book(self, t_s + 1 + round(self._stream.expovariate(per_hour / 3600)) if per_hour else None)

    def act(self, t_s: int) -> None:
        if not self.wanted:
            self._want(self.device.lasting_s)
            return
        if self.given:
            self._around.monitor.gone(self._unit)
            self._log("clear")
        self.wanted = self.given = False
        self.use_unit()
        self.expect(t_s)

    def use_unit(self) -> None:
        wiring, number = self._around.wiring, self._number
        if number > self.wanted:
            wiring.call(self._unit, WayClear(number=number - self.wanted))
        if self.wanted:
            wiring.call(self._unit, WayWanted(number=number, spans=self._spans))

    def take(self, t_s: int, outputs: Sequence[Output]) -> None:
        for output in outputs:
            if type(output) is WayGiven and self.wanted and not self.given and output.number == self._number:
                self.given = True
                self._around.monitor.crossed(t_s, self._unit, self._spans)
                self._log("open" if self.device.kind == "bridge" else "in use")
                self._around.agenda.book(self, t_s + self._needs_s)
            elif type(output) is WorkBridge and self.device.kind == "bridge":
                self._work(t_s, opening=output.open)

    def _work(self, t_s: int, *, opening: bool) -> None:
        if opening and not self.wanted:
            self._want(_LONGEST_OPEN_S)
        elif self.wanted and not opening:
            closed_s = t_s + (_CLOSING_S if self.given else 1)
            self._around.agenda.book(self, closed_s if self.due_s is None else min(closed_s, self.due_s))

    def _want(self, needs_s: int) -> None:
        self.wanted, self._number, self._needs_s = True, self._number + 1, needs_s
        self._around.agenda.book(self, None)
        self._log("wanted")
        self.use_unit()

    def _log(self, state: str) -> None:
        device = self.device
        self._around.wiring.events.append(
            {"kind": device.kind, "name": device.name, "at_m": device.at_m, "state": state}
        )


class Highway(Actor):
    """Its gates work by themselves, from a predictor that gives each train about the same warning."""

    def __init__(self, device: Device, around: Surroundings) -> None:
        super().__init__()
        self.device = device
        self._around = around
        layout = around.layout
        self._road = [Piece(*span) for span in _across(layout, device.at_m, 1)]
        fastest_mm_s = max(limit.speed_mm_s for piece in self._road for limit in layout.segments[piece.segment].limits)
        approach = _across(layout, device.at_m, fastest_mm_s * (_WARNING_S + 10) // 1000 + _GAINING_M)
        self._circuits = sorted({circuit for span in approach for circuit in layout.circuits_under(span)})
        for circuit in self._circuits:
            around.devices.watchers.setdefault(circuit, []).append(self)
        self.failed = 0
        self.down_s: int | None = None
        self._reached_s: int | None = None

    def act(self, t_s: int) -> None:
        around = self._around
        near = [around.trains[name] for circuit in self._circuits for name in around.devices.occupants[circuit]]
        wanted = False
        for train in near:
            head_m, speed_m_s = train.head_m(t_s), train.speed_m_s(t_s)
            to_go_m = first_reached_m(train.legs, self._road, head_m - train.length_m) - head_m
            wanted |= to_go_m < (speed_m_s * (_WARNING_S + _LOOK_S) + _GAINING_M if speed_m_s else _ISLAND_M)
            if to_go_m <= 0 and self._reached_s is None:
                self._reached_s = t_s
        if wanted and not self.failed:
            self.down_s = t_s if self.down_s is None else self.down_s
        elif not wanted and (self.down_s is not None or self._reached_s is not None):
            self._log(t_s)
            self.down_s = self._reached_s = None
        self._around.agenda.book(self, t_s + _LOOK_S if near else None)

    def _log(self, t_s: int) -> None:
        down_s, reached_s, device = t_s if self.down_s is None else self.down_s, self._reached_s, self.device
        self._around.wiring.events.append(
            {
                "kind": device.kind,
                "name": device.name,
                "at_m": device.at_m,
                "closed_s": t_s - down_s,
                "warning_s": None if reached_s is None else max(reached_s - down_s, 0),
            }
        )
