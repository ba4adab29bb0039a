"""The steps that one train may take, and the best way through them."""

from collections.abc import Iterable
from typing import Final

from atcs.nodes.dispatch.management.line.saw_bys import SawBy
from atcs.nodes.dispatch.management.line.steps import Step, Steps, cells_of
from atcs.nodes.dispatch.management.trains.pace import Pace
from atcs.protocol.plant import Position
from atcs.protocol.traffic import Consist, Service
from atcs.track.margins import berth_margin_m, overrun_m

_DIVERGING_S: Final = 20.0
_WRONG_MAIN: Final = 1.3
_CLOSED_S: Final = 1e9
_SAW_BY_S: Final = 600.0
"""A siding that is too short for the train is taken only to get past something."""


class NoRoute(Exception):
    pass


class Itinerary:
    def __init__(self, steps: Steps, service: Service, pace: Pace, *, keep_right: bool) -> None:
        self._steps = steps
        self._service = service
        self._keep_right = keep_right
        self._control = steps.layout.rules.control
        self._consist = service.consist
        self._margin_m = berth_margin_m(self._control)
        self._pace = pace
        self.calls_in: dict[Step, list[tuple[int, int]]] = {}
        """Which of its calls lie in a step, and how far in."""
        self.under_train: list[Step] = []
        """The steps that it stands on at its origin, if that is on the line."""
        self.head_m = 0
        """Where its head starts, along its route."""
        self.onward: dict[Step, list[Step]] = {}
        """Only ways that make every call and reach the destination, the best first. A last step has none."""
        self._starts = self.all_starts = self._chart()
        self.ways = dict(self.onward)
        """The same with no track closed. Each step comes after all that follow it."""
        self._consists = self._make_up() if any(call.consist for call in service.calls) else {}
        self.cells = cells_of(list(self.ways))
        self.top_speed_m_s = max([pace.limit_m_s(step) for step in self.under_train + list(self.ways)])
        self.version = 0
        """Rises whenever `onward` may have changed."""
        self._avoided: tuple[int, int, list[SawBy]] | None = None
        self.avoid(0, 0, [])

    @property
    def head_into_m(self) -> int:
        """At its origin, how far its head is into its first step."""
        return self.head_m - sum(step.length_m for step in self.under_train)

    def options(self, last: Step | None) -> list[Step]:
        return self._starts if last is None else self.onward[last]

    def beyond(self, last: Step | None) -> list[Step]:
        """Every step that it might yet take after this, whether or not its track is closed now."""
        steps = self.all_starts.copy() if last is None else self.ways.get(last, self.onward[last]).copy()
        seen = set(steps)
        for step in steps:  # The list grows as it is walked.
            for following in self.ways.get(step, self.onward[step]):
                if following not in seen:
                    seen.add(following)
                    steps.append(following)
        return steps

    def consist_at(self, step: Step) -> Consist:
        """As the train is made up at the end of a step."""
        return self._consists.get(step, self._consist)

    def fits(self, step: Step) -> bool:
        room_m = self._steps.room_m.get(step.segment.track)
        return room_m is None or room_m >= self.consist_at(step).length_m + self._margin_m

    def needs(self) -> int:
        """Cells that give it a way home from anywhere, once it is off the track that it is on, keeping to the main."""
        cells = 0
        for step, options in self.onward.items():
            if options:
                way = next((option for option in options if not option.berth), options[0])
                if way.switched:
                    cells |= (way.mask | way.berth) & ~step.berth
        return cells

    def avoid(self, closed: int, struck: int, saw_bys: list[SawBy]) -> None:
        """Rank each choice by the time to go, with ways over the closed cells last, and any over `struck` left out.

        The saw-bys are those that it may begin now. Each is its last choice.
        """
        closed, struck = closed & self.cells, struck & self.cells
        if self._avoided is not None and self._avoided == (closed, struck, saw_bys):
            return
        self._avoided, self.version = (closed, struck, saw_bys), self.version + 1
        to_go_s: dict[Step, float] = {}
        dead: set[Step] = set()
        for step, ways in self.ways.items():
            options = self.onward[step] = _ranked(ways, to_go_s, dead)
            closed_s = _CLOSED_S if closed and step.mask & closed else 0.0
            to_go_s[step] = self._cost_s(step) + closed_s + (to_go_s[options[0]] if options else 0.0)
            if struck and (step.mask & struck or (options and options[0] in dead)):
                dead.add(step)
        self._starts = _ranked(self.all_starts, to_go_s, dead)
        for saw_by in saw_bys:
            self.admit(saw_by)
            for step in saw_by.site.entry.before:
                if step in self.ways:
                    self.onward[step] = [*self.onward[step], saw_by.into]

    def ways_round(self, entry: Step) -> list[Step]:
        """The other steps that it may take from where this one starts, the best first."""
        before = [step for step in entry.before if step in self.ways][:1]
        for known in (self.onward, self.ways):
            if ways := [way for step in before for way in known[step] if way is not entry and not way.sawing]:
                return ways
        return []

    def admit(self, saw_by: SawBy) -> None:
        """One that it has begun stays known, whatever becomes of the car."""
        site, into, back, again = saw_by
        self.onward |= {into: [back], back: [again], again: self.ways_round(site.entry)}
        self._consists |= dict.fromkeys(saw_by.steps, self.consist_at(site.entry))
        self.version += 1

    def _cost_s(self, step: Step) -> float:
        cost_s = step.length_m / self._pace.limit_m_s(step) + (0.0 if step.straight else _DIVERGING_S)
        cost_s += 0.0 if self.fits(step) else _SAW_BY_S
        if step.segment.kind == "second_main":
            cost_s *= 1 / _WRONG_MAIN if self._keep_right and not step.up else _WRONG_MAIN
        return cost_s

    def _chart(self) -> list[Step]:
        service, steps = self._service, self._steps
        if service.origin is None:
            starts = [step for end in service.entries for step in steps.entries[end]]
        else:
            starts = [self._stand_at(service.origin)]
        spurs = {steps.layout.segments[p.segment].track for c in service.calls if c.off_main for p in c.places}
        usable = {s for s in _reach(starts, onward=True) if s.segment.kind != "spur" or s.segment.track in spurs}
        for index, call in enumerate(service.calls):
            holding = self._holding(call.places, usable)
            for step, distance_m in holding.items():
                self.calls_in.setdefault(step, []).append((index, distance_m))
            if call.off_main:
                usable &= _in_line_with(list(holding))
        self._keep_ways(starts, usable, self._lasts(usable))
        starts = [step for step in starts if step in self.onward]
        if not starts:
            raise NoRoute("no way over the track makes its stops and reaches its destination")
        return starts

    def _keep_ways(self, starts: list[Step], usable: set[Step], lasts: set[Step]) -> None:
        """Keep the steps that lead to a last one, each after all that follow it."""
        seen: set[Step] = set()
        stack = [(step, False) for step in starts if step in usable]
        while stack:
            step, expanded = stack.pop()
            if expanded:
                onward = [] if step in lasts else [s for s in step.onward if s in self.onward]
                if onward or step in lasts:
                    self.onward[step] = onward
            elif step not in seen:
                seen.add(step)
                stack.append((step, True))
                stack += [(s, False) for s in step.onward if s in usable and step not in lasts]

    def _stand_at(self, origin: Position) -> Step:
        """The step that holds the head at its origin. Those behind it under the train go in `under_train`."""
        there = self._steps.on_segment[origin.segment]
        holding = self._holding([origin], {step for step in there if step.up == self._service.up})
        head_step = max(holding, key=lambda step: step.straight)
        step, self.head_m = head_step, holding[head_step]
        while self.head_m < self._service.consist.length_m + 2 * self._control.transponder_error_m and step.before:
            step = max(step.before, key=lambda step: step.straight)
            self.under_train.insert(0, step)
            self.head_m += step.length_m
        return head_step

    def _holding(self, places: Iterable[Position], among: set[Step]) -> dict[Step, int]:
        """The steps that these places lie in. A place between two steps counts for the one that ends there."""
        found = {
            step: distance_m
            for place in places
            for step in self._steps.on_segment[place.segment]
            if step in among and (distance_m := step.path.distance_of(place)) is not None
        }
        return {step: distance_m for step, distance_m in found.items() if distance_m} or found

    def _lasts(self, usable: set[Step]) -> set[Step]:
        layout, destination = self._steps.layout, self._service.destination
        if destination is None:
            return {s for s in usable if not s.onward and layout.end_reached(s.path.spans[-1]) in self._service.exits}
        # It needs authority a little beyond its destination, to be sure of getting there.
        holding = self._holding([destination], usable)
        usable &= _in_line_with(list(holding))
        lasts, spare = set(), [(step, step.length_m - distance_m) for step, distance_m in holding.items()]
        for step, spare_m in spare:
            if spare_m >= overrun_m(self._control) or not step.onward:
                lasts.add(step)
            else:
                spare += [(following, spare_m + following.length_m) for following in step.onward]
        return lasts

    def _make_up(self) -> dict[Step, Consist]:
        consists = dict.fromkeys(self._starts, self._service.consist)
        for step in reversed(self.ways):
            for index, _ in self.calls_in.get(step, ()):
                consists[step] = self._service.calls[index].consist or consists[step]
            consists |= dict.fromkeys(self.ways[step], consists[step])
        return consists


def _ranked(options: list[Step], to_go_s: dict[Step, float], dead: set[Step]) -> list[Step]:
    if len(options) < 2:
        return options
    options = sorted(options, key=to_go_s.__getitem__)
    return [step for step in options if step not in dead] or options


def _in_line_with(steps: list[Step]) -> set[Step]:
    return _reach(steps, onward=True) | _reach(steps, onward=False)


def _reach(starts: list[Step], *, onward: bool) -> set[Step]:
    found, steps = set(starts), starts.copy()
    for step in steps:  # The list grows as it is walked.
        for other in step.onward if onward else step.before:
            if other not in found:
                found.add(other)
                steps.append(other)
    return found
