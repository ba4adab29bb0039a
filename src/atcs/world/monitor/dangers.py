"""Judges a train that meets a danger: could it have stopped, had it been told as soon as it could be?

Each danger has a clock. It starts when the danger can first be detected, and runs for the reaction time, except while
the network is holding up a message that is needed. When it runs out, the train's true stopping point is noted.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import Final

from atcs.protocol.addresses import HANDLER, SAFETY
from atcs.protocol.plant import Plant
from atcs.protocol.rules import Control
from atcs.world.monitor.delays import Delays
from atcs.world.monitor.finding import Finding
from atcs.world.monitor.geometry import Body, Geometry, Piece, covered, first_reached_m, pieces_between
from atcs.world.monitor.given import Given
from atcs.world.trains.trail import Trail

CLEARING_S: Final = 60
"""The time that a gang takes to get off the track."""
_DECIDING_S: Final = 3
"""Allowed to the nodes twice: for finding a danger, and for having the brakes applied."""
_TOO_NEAR: Final = "which came about inside its stopping distance"
_HIDDEN: Final = "which a train in the same track circuit was hiding"
_DOWN: Final = "while a node that had to find it, or tell of it, was down"
_UNREACHED: Final = "while the radio was not getting through"


@dataclass(eq=False)
class Danger:
    text: str
    pieces: list[Piece]
    circuits: tuple[int, ...]
    by_detector: bool
    """If not, only its circuits can show it, and a train in them hides it."""
    moving: bool = False
    solid: bool = False
    """It is a vehicle."""
    since_s: int = 0
    met_by: set[str] = field(default_factory=set)
    finding_s: int | None = None
    """What is left of the time for dispatch to find it."""
    telling_s: dict[str, int] = field(default_factory=dict)
    """What is then left of the time for telling each train and gang."""
    awaited_s: Counter[str] = field(default_factory=Counter)
    """How long dispatch has been allowed to wait for each train's answer."""
    hidden_by: set[str] = field(default_factory=set)
    excuses: dict[str | None, str] = field(default_factory=dict)
    """What last stopped a train's clock, or the clock of all."""
    stops_m: dict[str, tuple[float, list[Piece]]] = field(default_factory=dict)
    """For each train: where it would have stopped, and where the danger was then."""
    clear_by_s: dict[str, int] = field(default_factory=dict)


class Dangers:
    def __init__(
        self,
        plant: Plant,
        control: Control,
        latency_s: int,
        given: Mapping[str, Given],
        gangs: Mapping[str, list[Piece]],
        findings: list[Finding],
    ) -> None:
        self._plant = plant
        self._control = control
        self._geometry = Geometry(plant)
        self._given = given
        self._gangs = gangs
        self._findings = findings
        self._finding_s = 3 * latency_s + _DECIDING_S
        """A unit reports, dispatch asks a train where it is, and the train answers."""
        self._telling_s = latency_s + _DECIDING_S
        self.delays = Delays(latency_s, control.retry_s)
        self.present: list[Danger] = []

    @property
    def timing(self) -> bool:
        """Whether any clock is running, so that `tick` must be called each second."""
        return any(danger.finding_s is not None or danger.telling_s for danger in self.present)

    def add(self, t_s: int, danger: Danger) -> None:
        danger.since_s = t_s
        self.present.append(danger)
        self.renew(danger)
        for name, given in self._given.items():
            if given.train.speed_m_s(t_s) and self._geometry.meeting(covered(given.train, t_s), danger.pieces):
                text = f"{name} ran over {danger.text}, which came about underneath it"
                self._find(t_s, danger, name, text, unavoidable=True)

    def renew(self, danger: Danger) -> None:
        """It has come into another circuit, where it must be found afresh."""
        danger.finding_s = self._finding_s + 1
        if not danger.by_detector and not all(given.train.equipped for given in self._holding(danger)):
            danger.finding_s += 2 * self._control.voice_s  # The crew may be in the middle of another report.

    def tick(self, t_s: int) -> None:
        for danger in self.present:
            for name in list(danger.telling_s):
                self._time_telling(t_s, danger, name)
            if danger.finding_s is not None:
                self._time_finding(t_s, danger, danger.finding_s)

    def watch(self, train: Body, trail: Trail) -> None:
        for danger in self.present:
            if not danger.solid and train.name not in danger.met_by:
                at_m = first_reached_m(train.legs, danger.pieces, trail.heads_m[0])
                if at_m < trail.heads_m[-1]:
                    second = next(i for i, head_m in enumerate(trail.heads_m) if head_m > at_m)
                    self._judge(trail.t_s + second, danger, train, at_m)

    def strikes(self, t_s: int, danger: Danger, train: Body) -> bool:
        """Whether a rogue and a train are in collision."""
        if not self._geometry.meeting(covered(train, t_s), danger.pieces):
            return False
        head_m, speed_m_s = train.head_m(t_s), train.speed_m_s(t_s)
        nose = pieces_between(train.legs, head_m - speed_m_s - 1, head_m)
        if danger.moving and not (speed_m_s and self._geometry.meeting(nose, danger.pieces)):
            text = f"{danger.text} ran into {train.name}, which could not get out of its way"
            self._find(t_s, danger, train.name, text, unavoidable=True)
        else:
            self._judge(t_s, danger, train, head_m - speed_m_s)
        return True

    def strikes_gangs(self, t_s: int, danger: Danger) -> None:
        for gang, pieces in self._gangs.items():
            if gang not in danger.met_by and self._geometry.meeting(pieces, danger.pieces):
                in_time = t_s > danger.clear_by_s.get(gang, inf)
                text = f"{danger.text} ran into the track that {gang} was working on"
                text += "" if in_time else ", before the gang could be warned and get clear"
                self._find(t_s, danger, gang, text, unavoidable=not in_time)

    def _time_finding(self, t_s: int, danger: Danger, left_s: int) -> None:
        units = {self._plant.circuits[circuit].unit for circuit in danger.circuits}
        asked = set() if danger.by_detector else {given.train.name for given in self._holding(danger)}
        hiding = set() if danger.by_detector else self._hiding(t_s, danger)
        if hiding or not self.delays.silent.isdisjoint({SAFETY, HANDLER, *units}):
            danger.hidden_by |= hiding
            danger.excuses[None] = _HIDDEN if hiding else _DOWN
            self.renew(danger)
            # Dispatch learns that a train has left a circuit from its next report.
            danger.finding_s = max(left_s, (danger.finding_s or 0) + self._control.report_slow_s * bool(hiding))
        elif self.delays.overdue(t_s, units | asked | danger.hidden_by):
            danger.excuses.setdefault(None, _UNREACHED)
        elif left_s > 1:
            danger.finding_s = left_s - 1
        else:
            danger.finding_s = None
            danger.telling_s = dict.fromkeys((*self._given, *self._gangs), self._telling_s) | danger.telling_s

    def _time_telling(self, t_s: int, danger: Danger, name: str) -> None:
        if name not in self._given and name not in self._gangs:
            del danger.telling_s[name]
        elif not self.delays.silent.isdisjoint((SAFETY, HANDLER, name)):
            danger.telling_s[name], danger.excuses[name] = self._finding_s + self._telling_s, _DOWN
        elif self.delays.overdue(t_s, (name,), only_to=True):
            danger.excuses[name] = _UNREACHED
        elif danger.awaited_s[name] < self._control.retry_s and self.delays.overdue(t_s, (name,)):
            danger.awaited_s[name] += 1  # A train that is not heard can still be told.
            danger.excuses[name] = _UNREACHED
        elif danger.telling_s[name] > 1:
            danger.telling_s[name] -= 1
        else:
            if name in self._given:
                danger.stops_m[name] = (self._given[name].train.stopping_point_m(t_s, 0), danger.pieces)
            elif self._distance_m(danger.pieces, self._gangs[name]) <= self._control.rogue_margin_m:
                danger.clear_by_s.setdefault(name, t_s + CLEARING_S)
            del danger.telling_s[name]

    def _judge(self, t_s: int, danger: Danger, train: Body, at_m: float) -> None:
        excuse = self._excuse(t_s, danger, train, at_m)
        text = f"{train.name} ran into {danger.text}" + (f", {excuse}" if excuse else "")
        self._find(t_s, danger, train.name, text, unavoidable=excuse is not None)

    def _excuse(self, t_s: int, danger: Danger, train: Body, at_m: float) -> str | None:
        name = train.name
        why = danger.excuses.get(name) or danger.excuses.get(None) or _TOO_NEAR
        if t_s - danger.since_s <= self._finding_s + self._telling_s:
            why = _TOO_NEAR
        if train.on_sight and train.asleep:
            return "running on sight with its engineman asleep"
        if train.on_sight and train.by_hand:
            return "running on sight with a person at its controls"
        if train.on_sight and danger.moving:
            return "which came at it while it was running on sight"
        if name not in danger.stops_m:
            return why if name in danger.telling_s or danger.finding_s is not None else None
        stop_m, found_at = danger.stops_m[name]
        if stop_m >= at_m:
            return why
        if danger.moving and not self._geometry.meeting(self._given[name].pieces(t_s), found_at):
            return "which kept coming after the train's authority had been cut back for it"
        return None

    def _circuit_pieces(self, danger: Danger) -> list[Piece]:
        return [Piece(*span) for circuit in danger.circuits for span in self._plant.circuits[circuit].spans]

    def _holding(self, danger: Danger) -> list[Given]:
        segments = {piece.segment for piece in self._circuit_pieces(danger)}
        return [given for given in self._given.values() if not segments.isdisjoint(given.runs)]

    def _hiding(self, t_s: int, danger: Danger) -> set[str]:
        """The trains that, for all that they know of where they are, may be in its circuits."""
        pieces, hiding = self._circuit_pieces(danger), set()
        for name, given in self._given.items():
            train, (rear_m, front_m) = given.train, given.train.bounds_m(t_s)
            if front_m == inf:  # It is lost, and may be anywhere in its authority.
                maybe_on = pieces_between(train.legs, rear_m, train.head_m(t_s)) + given.pieces(t_s)
            else:
                maybe_on = pieces_between(train.legs, rear_m, front_m)
            if self._geometry.meeting(maybe_on, pieces):
                hiding.add(name)
        return hiding

    def _distance_m(self, ones: Iterable[Piece], others: list[Piece]) -> int:
        post_m = self._geometry.post_m
        return min(
            abs(post_m(one.segment, here_m) - post_m(other.segment, there_m))
            for one in ones
            for other in others
            for here_m in (one.low_m, one.high_m)
            for there_m in (other.low_m, other.high_m)
        )

    def _find(self, t_s: int, danger: Danger, name: str, text: str, *, unavoidable: bool) -> None:
        danger.met_by.add(name)
        at_m = self._geometry.post_m(danger.pieces[0].segment, danger.pieces[0].low_m)
        what = "collision" if danger.solid else "danger"
        self._findings.append(Finding(t_s, what, (name,), at_m, text, unavoidable))
