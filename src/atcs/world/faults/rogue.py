"""A rogue: cars with no crew and no radio, which stand or roll wherever the switches lead."""

from atcs.protocol.plant import End, Span
from atcs.scenario.model import MAIN
from atcs.track.road import Leg
from atcs.units import KMH_PER_M_S
from atcs.world import places
from atcs.world.faults.track import AtAPlace
from atcs.world.logbook import SAMPLE_S
from atcs.world.monitor import Danger, Piece, covered, pieces_between
from atcs.world.trains.train import Train

_ROOM_M = 30
"""It does not appear on a train, or within this of one, but waits until the train has gone."""


class Rogue(AtAPlace):
    watchful = True
    length_m = 100
    noun = "rogue"
    text = "a rogue"

    def can_begin(self, t_s: int) -> bool:
        layout, km_h = self._around.layout, self.fault.value or 0.0
        segment, offset_m = places.positions_at(layout, self._post_m, self.fault.track or MAIN)[0]
        length_m, up = layout.segments[segment].length_m, km_h >= 0
        self._speed_m_s = abs(km_h) / KMH_PER_M_S
        self._legs = [Leg(segment, up, 0, length_m)]
        self._head_m = self._legs[0].distance_m(offset_m) + self.length_m / 2
        self._lay()
        room = pieces_between(self._legs, self._head_m - self.length_m - _ROOM_M, self._head_m + _ROOM_M)
        meeting = self._around.monitor.geometry.meeting
        return not any(t.on_line and meeting(covered(t, t_s), room) for t in self._around.trains.values())

    def begin(self, t_s: int) -> None:
        around = self._around
        self._catch_up(t_s)
        around.rogues += 1
        self._name = f"{self.noun}-{around.rogues}"
        while self._name in around.ups:
            self._name += "'"
        self._struck: list[Train] = []
        self._danger = self._rogue = Danger(
            self.text, [], (), by_detector=False, moving=self._speed_m_s > 0, solid=True
        )
        around.monitor.dangers.add(t_s, self._rogue)
        self._place(t_s)

    def tick(self, t_s: int) -> None:
        if self._speed_m_s:
            self._head_m += self._speed_m_s
            self._lay()
        self._place(t_s)

    def mend(self, t_s: int) -> None:
        """It is taken away, and any train that it hit is put back on the rails."""
        self._catch_up(t_s)
        self._see(t_s)
        self._occupy(())
        self._around.monitor.dangers.present.remove(self._rogue)
        for train in self._struck:
            train.rerail(t_s)

    def _lay(self) -> None:
        """Rails for its whole length, by the way that each switch lies. It runs through a trailing one."""
        legs = self._legs
        while legs[-1].end_m < self._head_m + _ROOM_M and (end := self._way_on(End(legs[-1].segment, legs[-1].up))):
            legs.append(Leg(end.segment, not end.high, legs[-1].end_m, legs[-1].end_m + self._length_m(end)))
        rear_m = self._head_m - self.length_m - _ROOM_M
        while legs[0].start_m > rear_m and (end := self._way_on(End(legs[0].segment, not legs[0].up))):
            legs.insert(0, Leg(end.segment, end.high, legs[0].start_m - self._length_m(end), legs[0].start_m))

    def _length_m(self, end: End) -> int:
        return self._around.layout.segments[end.segment].length_m

    def _way_on(self, end: End) -> End | None:
        layout = self._around.layout
        if not (ways := layout.ways_on(end)):
            return None
        going_to = self._around.devices.motors[layout.switch_at[end].id].going_to
        return next((entry for entry, lie in ways if lie == going_to), ways[0][0])

    def _place(self, t_s: int) -> None:
        around, rogue = self._around, self._rogue
        rogue.pieces = pieces_between(self._legs, self._head_m - self.length_m, self._head_m)
        self._occupy(tuple(dict.fromkeys(c for piece in rogue.pieces for c in self._circuits_under(piece))))
        if rogue.pieces and (not self.record.seen or t_s % SAMPLE_S == 0):
            self._see(t_s)
        if self._speed_m_s:
            around.monitor.dangers.strikes_gangs(t_s, rogue)
        for train in around.trains.values():
            if rogue.moving and train.on_sight:
                train.catch_up(t_s)
            near = any(circuit in rogue.circuits for _, circuit in train.wheels.circuits)
            if near and train not in self._struck and around.monitor.dangers.strikes(t_s, rogue, train):
                train.wreck(t_s)
                self._struck.append(train)
                self._speed_m_s, rogue.moving = 0.0, False
                self._see(t_s)
        around.logbook.trace(t_s, self._name, self._legs, self._head_m - self.length_m, self._head_m, self._speed_m_s)
        if not rogue.pieces:  # It has run off the line.
            self.watchful, rogue.finding_s = False, None

    def _circuits_under(self, piece: Piece) -> list[int]:
        return self._around.layout.circuits_under(Span(piece.segment, int(piece.low_m), -int(-piece.high_m // 1)))

    def _occupy(self, circuits: tuple[int, ...]) -> None:
        devices, rogue = self._around.devices, self._rogue
        before, rogue.circuits = rogue.circuits, circuits
        for circuit in circuits:
            if circuit not in before:
                devices.load(circuit, 1)
                self._around.monitor.dangers.renew(rogue)
        for circuit in before:
            if circuit not in circuits:
                devices.load(circuit, -1)

    def _see(self, t_s: int) -> None:
        for piece in self._rogue.pieces[-1:]:
            middle_m = round((piece.low_m + piece.high_m) / 2)
            self.record.seen.append((t_s, self._around.layout.segments[piece.segment].post_m + middle_m))
