"""Gable's semi-saw-by: a train heads into a siding that a car blocks, is passed, and backs out.

That is three steps, which belong to no leg of the ordinary railroad: into the siding, back out beyond the home signal,
and up to that signal again. The train changes ends between them.
"""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from atcs.nodes.dispatch.management.line.legs import Leg, Legs
from atcs.nodes.dispatch.management.line.steps import Cell, Step, Steps
from atcs.protocol.messages import Closures
from atcs.protocol.plant import Segment, Span
from atcs.track.margins import berth_margin_m, overrun_m, worst_doubt_m
from atcs.track.path import Path, turned

_SHORT_OF_CAR_M: Final = 10
_SPARE_M: Final = 100
"""It is sent this much further than it must go, in case the engineman stops short."""


class Site(NamedTuple):
    entry: Step
    """The ordinary step into the siding."""
    in_m: int
    """How far from the home signal the train may go."""
    out_m: int
    """How far behind that signal it backs."""


class SawBy(NamedTuple):
    site: Site
    into: Step
    back: Step
    again: Step

    @property
    def steps(self) -> tuple[Step, Step, Step]:
        return self.into, self.back, self.again


class SawBys:
    def __init__(self, steps: Steps, legs: Legs) -> None:
        self._steps = steps
        self._legs = legs
        control = steps.layout.rules.control
        sure_m = overrun_m(control) + worst_doubt_m(control) + control.rear_margin_m
        self._margin_m = max(berth_margin_m(control, at_interlocking=False), sure_m)
        self._laid: dict[Site, SawBy] = {}
        self.by_step: dict[Step, SawBy] = {}
        self._free_m: dict[Step, int] = {}
        """For each way into a siding that a car blocks, how far it is free."""
        self._closed: Sequence[Span] = ()

    def obstruct(self, closures: Closures) -> None:
        layout = self._steps.layout
        self._closed = [*closures.spans, *closures.facing]
        cars = [car for car in filter(layout.holds, closures.cars) if layout.segments[car.segment].kind == "siding"]
        entries = (step for car in cars for step in self._steps.on_segment[car.segment] if step.switched)
        self._free_m = {entry: free_m for entry in entries if (free_m := self._free_to_m(entry, cars))}

    def ways_in(self) -> Iterator[tuple[Step, Leg]]:
        """Each way into a blocked siding, with the leg that leads up to it."""
        for entry in self._free_m:
            for approach in self._legs.starting[entry].before[:1]:
                yield entry, approach

    def for_length(self, entry: Step, length_m: int) -> SawBy | None:
        """`None` if such a train is too long for the free part of the siding, or for the plain track behind it."""
        leg, needed_m = self._legs.starting[entry], length_m + self._margin_m
        in_m = min(self._free_m[entry], leg.fouling_m + needed_m + _SPARE_M)
        site, approach = Site(entry, in_m, needed_m + _SPARE_M), leg.before[0]
        if site.in_m - leg.fouling_m < needed_m or approach.length_m - approach.fouling_m <= site.out_m:
            return None
        saw_by = self.at(site)
        return None if any(map(saw_by.back.path.shared, self._closed)) else saw_by

    def at(self, site: Site) -> SawBy:
        if site not in self._laid:
            saw_by = self._laid[site] = self._lay(site)
            self.by_step |= dict.fromkeys(saw_by.steps, saw_by)
        return self._laid[site]

    def _free_to_m(self, entry: Step, cars: Sequence[Span]) -> int | None:
        start_m = 0
        for step in _along_siding(entry):
            if found := min(filter(None, map(step.path.shared, cars)), default=None):
                # A signal does not clear into the car's circuit, so the last one is as far as a train can go.
                if start_m and self._steps.layout.rules.signalling == "fixed":
                    return start_m
                return start_m + found[0] - _SHORT_OF_CAR_M
            start_m += step.length_m
        return None

    def _lay(self, site: Site) -> SawBy:
        entry, legs = site.entry, self._legs
        siding = legs.starting[entry]
        approach = siding.before[0]
        into = _part(list(_along_siding(entry)), 0, site.in_m, dead_end=True)
        again = _part(approach.steps, approach.length_m - site.out_m, approach.length_m, reversed_m=site.out_m)
        back = _backing(_part([again, into], 0, site.out_m + site.in_m), again.segment, site.in_m - siding.fouling_m)
        into_leg, back_leg, again_leg = (legs.lay_apart(step) for step in (into, back, again))
        # They come between the approach and the track beyond, for whatever sorts legs by where they start.
        into_leg.start_m, back_leg.start_m, again_leg.start_m = (siding.start_m - by_m for by_m in (2, 1, 1))
        into_leg.before, again_leg.onward = [approach], [leg for leg in approach.onward if leg is not siding]
        back_leg.backs_onto = again_leg.backs_onto = {region: -way for region, way in again_leg.regions.items()}
        back_leg.regions, again_leg.regions = into_leg.regions, {}
        return SawBy(site, into, back, again)


def _along_siding(step: Step) -> Iterator[Step]:
    yield step
    while len(step.onward) == 1 and not step.onward[0].switched:
        yield (step := step.onward[0])


def _part(steps: Sequence[Step], from_m: int, to_m: int, *, dead_end: bool = False, reversed_m: int = 0) -> Step:
    """Some of a run of steps, as one. If the train changes ends to begin it, it is plain track."""
    cells, start_m = list[Cell](), -from_m
    for step in steps:
        for cell in step.cells:
            near_m, far_m = max(start_m + cell.from_m, 0), min(start_m + cell.to_m, to_m - from_m)
            if near_m < far_m:
                cells.append(cell._replace(from_m=near_m, to_m=far_m))
        start_m += step.length_m
    path = Path(Path(span for step in steps for span in step.path.spans).between(from_m, to_m).spans)
    segment, warning_m, straight = steps[-1].segment, steps[0].warning_m, reversed_m > 0
    return Step(path, tuple(cells), segment, warning_m, straight=straight, dead_end=dead_end, reversed_m=reversed_m)


def _backing(step: Step, onto: Segment, reversed_m: int) -> Step:
    """The same track the other way, to a dead end."""
    end_m, path = step.length_m, Path([turned(span) for span in reversed(step.path.spans)])
    cells = [c._replace(from_m=end_m - c.to_m, to_m=end_m - c.from_m, up=not c.up) for c in reversed(step.cells)]
    return Step(path, tuple(cells), onto, step.warning_m, dead_end=True, reversed_m=reversed_m)
