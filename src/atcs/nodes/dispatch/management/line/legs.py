"""The railroad as the planner sees it: legs, each from one place where trains can meet or pass to the next.

A leg runs through an interlocking and along the track beyond. Plain track is shared out in regions, which are
whole segments except where a train starts or ends its run on one.
"""

from collections.abc import Iterable
from graphlib import TopologicalSorter
from itertools import count

from atcs.nodes.dispatch.management.line.steps import Step, Steps, cells_of
from atcs.protocol.plant import Position, Span
from atcs.track.path import Path

_LONG_LINE_M = 500_000
"""Not `Final`, so that tests can have small lines dispatched as long ones, compiled or not."""


class Leg:
    def __init__(self, steps: list[Step], regions: dict[int, int], interlockings: dict[int, int]) -> None:
        self.steps = tuple(steps)
        self.path = Path([span for step in steps for span in step.path.spans])
        self.length_m = self.path.end_m
        self.mask = cells_of(steps)
        self.regions = regions
        """Each with the way that the leg runs over it: 1 or -1."""
        self.interlockings = interlockings
        """Likewise. They are numbered with the regions."""
        self.fouling_m = max([cell.to_m for cell in steps[0].cells if not cell.plain], default=0)
        """How far into it the last interlocking ends."""
        self.aside = steps[-1].segment.kind in ("siding", "spur") or not steps[0].straight
        """It ends on a siding or a spur, or has crossed over."""
        self.onward: list[Leg] = []
        """The straight one first, here and in `before`."""
        self.before: list[Leg] = []
        self.start_m = 0
        """How far it starts from the furthest yard behind it."""
        self.network: list[Leg] = []
        """All that it is joined to, each after those that lead to it."""
        self.backs_onto: dict[int, int] = {}
        """For part of a saw-by: the regions that the train only backs a little way into, each with that way."""


class Legs:
    def __init__(self, steps: Steps, terminals: Iterable[Position]) -> None:
        self._numbers = count()
        self._region_of: dict[int, int] = {}
        self.region_m: dict[int, int] = {}
        """The length of each region."""
        self._share_out(steps, terminals)
        firsts = [step for step in steps.all if not step.before or any(map(self._ends_leg, step.before))]
        self.starting = {step: self._lay(step) for step in sorted(firsts, key=lambda step: not step.straight)}
        self.holding: dict[Step, tuple[Leg, int]] = {}
        """For each step, the straightest leg that it is in, and how far in it starts."""
        for leg in self.starting.values():
            leg.onward = sorted((self.starting[step] for step in leg.steps[-1].onward), key=lambda leg: leg.aside)
            for following in leg.onward:
                following.before.append(leg)
            start_m = 0
            for step in leg.steps:
                self.holding.setdefault(step, (leg, start_m))
                start_m += step.length_m
        self._order()
        self.long_line = any(leg.start_m + leg.length_m > _LONG_LINE_M for leg in self.starting.values())
        """It is too long for each booking to be weighed against all of it."""

    def lay_apart(self, step: Step) -> Leg:
        """A leg of one step, which no other leads to. It has no mask, as it is laid only where nothing is closed."""
        leg = self.starting[step] = self._lay(step)
        leg.mask, leg.network, self.holding[step] = 0, [leg], (leg, 0)
        return leg

    def spare_number(self) -> int:
        """For a resource that is no piece of track."""
        return next(self._numbers)

    def _share_out(self, steps: Steps, terminals: Iterable[Position]) -> None:
        alone = steps.cells_under(Span(at.segment, at.offset_m - 1, at.offset_m + 1) for at in terminals)
        plain: dict[int, tuple[Position, int]] = {}
        for step in steps.all:
            for cell in step.cells:
                if cell.plain and (middle := step.path.position_at((cell.from_m + cell.to_m + 1) // 2)):
                    plain[cell.number] = (middle, cell.to_m - cell.from_m)
                elif cell.number not in self._region_of:
                    self._region_of[cell.number] = next(self._numbers)
        region, run = 0, None
        for number, (middle, length_m) in sorted(plain.items(), key=lambda item: item[1]):
            if run != (run := (middle.segment, number if alone >> number & 1 else None)):
                region = next(self._numbers)
            self._region_of[number] = region
            self.region_m[region] = self.region_m.get(region, 0) + length_m

    def _ends_leg(self, step: Step) -> bool:
        if len(step.onward) != 1 or step.onward[0].switched:
            return True
        return self._region_of[step.cells[-1].number] != self._region_of[step.onward[0].cells[-1].number]

    def _lay(self, first: Step) -> Leg:
        steps = [first]
        while not self._ends_leg(steps[-1]):
            steps.append(steps[-1].onward[0])
        cells = [cell for step in steps for cell in step.cells]
        regions, interlockings = (
            {self._region_of[cell.number]: 1 if cell.up else -1 for cell in cells if cell.plain == plain}
            for plain in (True, False)
        )
        return Leg(steps, regions, interlockings)

    def _order(self) -> None:
        order = list(TopologicalSorter({leg: leg.before for leg in self.starting.values()}).static_order())
        for leg in order:
            leg.before.sort(key=lambda leg: leg.aside)
            leg.start_m = max((before.start_m + before.length_m for before in leg.before), default=0)
            if not leg.network:
                _join(leg)
            leg.network.append(leg)


def _join(first: Leg) -> None:
    """Give one empty network to a leg and to all that it is joined to."""
    legs = [first]
    for leg in legs:  # The list grows as it is walked.
        for other in leg.before + leg.onward:
            if other.network is not first.network:
                other.network = first.network
                legs.append(other)
