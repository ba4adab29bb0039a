"""Finds the ways by which a train could get to the place that a dispatcher has named."""

from collections.abc import Iterator
from typing import NamedTuple

from atcs.nodes.dispatch.management.line.steps import Step
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.plant import Position
from atcs.track.layout import Layout
from atcs.track.path import Path


class Routing(NamedTuple):
    """One way there."""

    steps: list[Step]
    """Beyond its bookings, and on to where it could start again."""
    end_m: int
    """Along its route: the last place for an authority to end, by the one that was named."""
    path: Path
    """Its bookings and those steps."""


class Aim:
    """A place that a dispatcher has named for one train."""

    def __init__(self, layout: Layout, train: Train, places: tuple[Position, ...], shunned: int = 0) -> None:
        """No way is taken that would leave it none but over the cells `shunned`, unless it has no other now."""
        self._layout = layout
        self._train = train
        self._places = places
        self._ways = train.itinerary.ways
        destination, sign = train.service.destination, 1 if train.up else -1
        self._home = destination is not None and all(
            sign * (layout.post_m(at) - layout.post_m(destination)) >= 0 for at in places
        )
        self._dead: set[Step] = set()
        for step, onward in self._ways.items() if shunned else ():
            if step.mask & shunned or (onward and self._dead.issuperset(onward)):
                self._dead.add(step)
        if not self.options(train.last):
            self._dead.clear()
        self.targets = {step: at_m for step in self._ways if (at_m := self._distance_into(step)) is not None}
        """The steps that hold one of the places, and how far in."""

    def on_bookings(self) -> int | None:
        """How far along its route the place is, if the train has booked that."""
        for end_m, step in self._train.booked:
            if step.up == self._train.up and (at_m := self._distance_into(step)) is not None:
                return end_m - step.length_m + at_m
        return self._train.path.end_m if self._home and self._train.through else None

    def options(self, last: Step | None) -> list[Step]:
        """The best first. Track that is closed for a while comes last, and no saw-by is begun."""
        itinerary = self._train.itinerary
        ranked = itinerary.options(last)
        if last is not None and last.sawing:
            return ranked
        every = itinerary.all_starts if last is None else self._ways[last]
        return [step for step in dict.fromkeys(ranked + every) if step in every and step not in self._dead]

    def leading(self, blocked: int = 0) -> set[Step]:
        """The steps from which it could get to the place without crossing these cells."""
        leads = set(self.targets) - self._dead
        for step, onward in self._ways.items():
            if not (step.mask & blocked or step in self._dead or leads.isdisjoint(onward)):
                leads.add(step)
        return leads

    def ways(self, blocked: int = 0, by: Step | None = None) -> Iterator[Routing]:
        """The best first, and with `by`, only those that begin so."""
        train = self._train
        if (at_m := self.on_bookings()) is not None:
            yield self._ending([], at_m)
            return
        leads = self.leading(blocked)
        under = train.itinerary.under_train if train.last is None else []
        stack = [[*under, step] for step in reversed(self.options(train.last)) if by is None or step is by]
        while stack:
            steps = stack.pop()
            last = steps[-1]
            if last in leads and last in self.targets:
                yield self._ending(steps, train.path.end_m + sum(s.length_m for s in steps[:-1]) + self.targets[last])
            elif last in leads or last.sawing:
                stack += [[*steps, step] for step in reversed(self.options(last))]

    def _distance_into(self, step: Step) -> int | None:
        if self._home:
            return step.length_m if self._ways.get(step) == [] else None
        return next((at_m for at in self._places if (at_m := step.path.distance_of(at))), None)

    def _ending(self, steps: list[Step], at_m: int) -> Routing:
        """Short of any interlocking, so the last of the steps may not be needed."""
        train, placed = self._train, self._train.booked.copy()
        for step in steps:
            placed.append(((placed[-1][0] if placed else train.path.end_m) + step.length_m, step))
        path = train.path.then([span for step in steps for span in step.path.spans])
        end_m = at_m
        if at_m < path.end_m or self._ways.get(placed[-1][1]) != []:
            end_m = self._layout.last_end_by(path, at_m)
            for step_end_m, step in reversed(placed):
                start_m = step_end_m - step.length_m
                for cell in reversed(step.cells):
                    if not cell.plain and start_m + cell.from_m < end_m <= start_m + cell.to_m:
                        end_m = start_m + cell.from_m
        kept = [step for step_end_m, step in placed[len(train.booked) :] if step_end_m - step.length_m < end_m]
        while kept and not self.can_stand(kept[-1]):
            kept.append(steps[len(kept)] if len(kept) < len(steps) else self._next(kept[-1]))
        return Routing(kept, end_m, train.path.then([span for step in kept for span in step.path.spans]))

    def can_stand(self, step: Step) -> bool:
        return step in self._train.itinerary.onward and self._train.timings.can_stand(step)

    def _next(self, step: Step) -> Step:
        return (self.options(step) or self._train.itinerary.onward[step])[0]
