"""The steps that one train may take, and the best way through them."""

from collections.abc import Iterable, Sequence

from atcs.nodes.dispatch.management.saw_bys import SawBy
from atcs.nodes.dispatch.management.steps import Step, Steps, reach
from atcs.protocol.plant import Position
from atcs.protocol.traffic import Consist, Service
from atcs.track.margins import berth_margin_m, overrun_m
from atcs.track.road import legs_of, zones_on

_DIVERGING_S = 20.0
_WRONG_MAIN = 1.3
_CLOSED_S = 1e9
_SAW_BY_S = 600.0
"""A siding that is too short for the train is taken only to get past something."""


class NoRoute(Exception):
    pass


class Itinerary:
    def __init__(self, steps: Steps, service: Service, *, keep_right: bool) -> None:
        self._steps = steps
        self._service = service
        self._keep_right = keep_right
        self._control = steps.layout.rules.control
        self.calls_in: dict[Step, list[tuple[int, int]]] = {}
        """Which of its calls lie in a step, and how far in."""
        self.under_train: list[Step] = []
        """The steps that it stands on at its origin, if that is on the line."""
        self.head_m = 0
        self.onward: dict[Step, list[Step]] = {}
        """Only ways that make every call and reach the destination, the best first. A last step has none."""
        self._starts = self._all_starts = self._chart()
        self.ways = dict(self.onward)
        """The same with no track closed. Each step comes after all that follow it."""
        self._consists = self._make_up() if any(call.consist for call in service.calls) else {}
        self._speeds_m_s = {step: self._speed_m_s(step) for step in (*self.under_train, *self.onward)}
        self.top_speed_m_s = max(self._speeds_m_s.values())
        self.saw_bys: Sequence[SawBy] = ()
        """Those that it may begin now. Each is its last choice."""
        self.avoid(0)

    def options(self, last: Step | None) -> list[Step]:
        return self._starts if last is None else self.onward[last]

    def consist_at(self, step: Step) -> Consist:
        """As the train is made up at the end of a step."""
        return self._consists.get(step, self._service.consist)

    def fits(self, step: Step) -> bool:
        room_m = self._steps.room_m.get(step.segment.track)
        return room_m is None or room_m >= self.consist_at(step).length_m + berth_margin_m(self._control)

    def avoid(self, closed: int, struck: int = 0) -> None:
        """Rank each choice by the time to go, with ways over the closed cells last, and any over `struck` left out."""
        to_go_s, dead = dict[Step, float](), set[Step]()

        def ranked(options: list[Step]) -> list[Step]:
            options = sorted(options, key=to_go_s.__getitem__)
            return [step for step in options if step not in dead] or options if struck else options

        for step, ways in self.ways.items():
            options = self.onward[step] = ranked(ways) if len(ways) > 1 else ways
            cost_s = step.length_m / self._speeds_m_s[step] + _DIVERGING_S * (not step.straight)
            cost_s += _SAW_BY_S * (not self.fits(step))
            if step.segment.kind == "second_main":
                cost_s *= 1 / _WRONG_MAIN if self._keep_right and not step.up else _WRONG_MAIN
            to_go_s[step] = cost_s + _CLOSED_S * bool(step.mask & closed) + (to_go_s[options[0]] if options else 0)
            if struck and (step.mask & struck or (options and options[0] in dead)):
                dead.add(step)
        self._starts = ranked(self._all_starts)
        for saw_by in self.saw_bys:
            self.admit(saw_by)
            for step in filter(self.ways.__contains__, saw_by.site.entry.before):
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

    def _chart(self) -> list[Step]:
        service, steps = self._service, self._steps
        if service.origin is None:
            starts = [step for end in service.entries for step in steps.entries[end]]
        else:
            starts = [self._stand_at(service.origin)]
        spurs = {steps.layout.segments[p.segment].track for c in service.calls if c.off_main for p in c.places}
        usable = reach(starts, lambda step: step.onward)
        usable = {s for s in usable if s.segment.kind != "spur" or s.segment.track in spurs}
        for index, call in enumerate(service.calls):
            holding = self._holding(call.places, usable)
            for step, distance_m in holding.items():
                self.calls_in.setdefault(step, []).append((index, distance_m))
            if call.off_main:
                usable &= reach(holding, lambda step: step.onward) | reach(holding, lambda step: step.before)
        lasts = self._lasts(usable)

        def visit_all() -> None:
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

        visit_all()
        starts = [step for step in starts if step in self.onward]
        if not starts:
            raise NoRoute("no way over the track makes its stops and reaches its destination")
        return starts

    def _stand_at(self, origin: Position) -> Step:
        """The step that holds the head at its origin. Those behind it under the train go in `under_train`."""
        holding = self._holding([origin], {step for step in self._steps.all if step.up == self._service.up})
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
        usable &= reach(holding, lambda step: step.onward) | reach(holding, lambda step: step.before)
        lasts, spare = set(), [(step, step.length_m - distance_m) for step, distance_m in holding.items()]
        for step, spare_m in spare:
            if spare_m >= overrun_m(self._control) or not step.onward:
                lasts.add(step)
            else:
                spare += [(following, spare_m + following.length_m) for following in step.onward]
        return lasts

    def _speed_m_s(self, step: Step) -> float:
        """The limit in the middle of the step's longest span."""
        consist, segments = self._service.consist, self._steps.layout.segments
        span = max(step.path.spans, key=lambda span: abs(span.to_m - span.from_m))
        leg = legs_of(step.path, segments)[step.path.spans.index(span)]
        middle_m = leg.distance_m((span.from_m + span.to_m) // 2)
        limits = [z.speed_m_s for z in zones_on(leg, segments[leg.segment], consist) if z.from_m <= middle_m <= z.to_m]
        return min([consist.max_speed_mm_s / 1000, *limits])

    def _make_up(self) -> dict[Step, Consist]:
        consists = dict.fromkeys(self._starts, self._service.consist)
        for step in reversed(self.ways):
            for index, _ in self.calls_in.get(step, ()):
                consists[step] = self._service.calls[index].consist or consists[step]
            consists |= dict.fromkeys(self.ways[step], consists[step])
        return consists
