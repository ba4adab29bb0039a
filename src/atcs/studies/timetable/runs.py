"""Each train's whole run as dispatch projects it, with a timetable's margins, and the gangs' windows beside them."""

from collections import defaultdict
from collections.abc import Hashable

from msgspec import structs

from atcs.nodes.dispatch.management.line.legs import Leg, Legs
from atcs.nodes.dispatch.management.line.saw_bys import SawBys
from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.nodes.dispatch.management.plans.projection import Projector, Stage
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.itinerary import NoRoute
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.working_day import timetable as expected
from atcs.planning import model
from atcs.planning.model import NEVER, Cost, Operation, Use
from atcs.protocol.addresses import MANAGEMENT
from atcs.protocol.base import Impossible
from atcs.protocol.setup import ManagementSetup
from atcs.scenario.corridor import Corridor
from atcs.studies.timetable.wishes import Window, Wishes

Times = dict[int, int]
"""A train's path: when it starts each operation on its route, in order."""

_WHOLE_RUN_S = 10**9


class Run:
    def __init__(self, train: Train, stages: list[Stage], planned: model.Train) -> None:
        self.train = train
        self.stages = stages
        """One for each operation."""
        self._planned = planned
        self.lost_s = defaultdict[int, int](int)
        """By operation, what the train has been found to lose there beyond the planner's reckoning."""
        self.stopping_s: dict[int, int] = {}
        """By operation, what a stop costs where the train would otherwise have too short a wait to stop for."""
        self.soonest: Times = {}
        """For operations that have been put off, to keep the train clear of another."""
        self.strays = False
        """Dispatch has been found to take it off the main where its path does not."""

    def duration_s(self, number: int) -> int:
        return self._planned.operations[number].duration + self.lost_s[number] + self.stopping_s.get(number, 0)

    def free(self, later_s: int, soonest: Times) -> model.Train:
        """To be planned, on the day that begins at `later_s`."""
        operations = []
        for number, operation in enumerate(self._planned.operations):
            earliest = max(operation.earliest, soonest.get(number, -NEVER)) + later_s
            operations.append(self._copy(number, operation.successors, max(earliest, -NEVER), NEVER))
        costs = (Cost(cost.operation, cost.threshold + later_s, cost.rate, cost.step) for cost in self._planned.costs)
        return model.Train(tuple(operations), tuple(costs))

    def fixed(self, later_s: int, times: Times) -> model.Train:
        """To be planned round."""
        return model.Train(
            tuple(
                self._copy(number, [i + 1] if i + 1 < len(times) else [], at_s + later_s, at_s + later_s)
                for i, (number, at_s) in enumerate(times.items())
            )
        )

    def _copy(self, number: int, successors: list[int], earliest: int, latest: int) -> Operation:
        like = self._planned.operations[number]
        operation = Operation(self.duration_s(number), successors, like.uses, earliest, latest)
        operation.lead, operation.clearing, operation.gap = like.lead, like.clearing, like.gap
        return operation


class Traffic:
    """`runs` are in the order of the scenario's trains."""

    def __init__(self, wishes: Wishes, margin_pct: int, buffer_s: int) -> None:
        self.wishes, self.margin_pct, self.buffer_s = wishes, margin_pct, buffer_s
        railroad = wishes.railroad
        self._rules = railroad.layout.rules
        steps = Steps(railroad.layout)
        self._legs = Legs(steps, {at for s in railroad.services for at in (s.origin, s.destination) if at})
        trains = self._trains(steps, margin_pct)
        longest_m = max(consist.length_m for service in railroad.services for consist in service.consists)
        start_s = min(train.depart_s for train in trains) - self._rules.control.make_up_s
        problem, _, stages = Projector(self._legs, longest_m).project(start_s, _WHOLE_RUN_S, trains, {}, [])
        self.roomy = problem.roomy
        self._resources = defaultdict[Hashable, int](self._legs.spare_number)
        tracks = Corridor(railroad.scenario).tracks
        self._closed = {
            window: steps.cells_under(railroad.layout.footprint(tuple(tracks[window.track].spans(*window[2:4]))))
            for window in wishes.windows
        }
        self.runs: list[Run] = []
        for train, planned in zip(trains, problem.trains, strict=True):
            mine, stages = stages[: len(planned.operations)], stages[len(planned.operations) :]
            for stage, operation in zip(mine, planned.operations, strict=True):
                if stage.legs:
                    self._keep_apart(train, stage, operation)
            if train.service.exits:  # The line is not free until its rear is in the yard too.
                leg = next(stage.legs[-1] for stage in reversed(mine) if stage.legs)
                pace = train.timings.passage(leg).pace
                planned.operations[-1].clearing = round(pace.length_m / pace.speed_m_s(leg, leg.length_m))
            self.runs.append(Run(train, mine, planned))

    def gang(self, window: Window, later_s: int) -> model.Train:
        uses = tuple(Use(self._resources[window, run.train.name]) for run in self.runs)
        from_s, to_s = window.from_s + later_s, window.to_s + later_s
        return model.Train((Operation(to_s - from_s, [1], uses, from_s, from_s), Operation(0, [], (), to_s, to_s)))

    def post_m(self, leg: Leg, into_m: float) -> int:
        segment, from_m, to_m = leg.path.spans[0]
        start_m = self.wishes.railroad.layout.segments[segment].post_m + from_m
        return start_m + round(into_m if to_m > from_m else -into_m)

    def _trains(self, steps: Steps, margin_pct: int) -> list[Train]:
        setup = self.wishes.railroad.fixed_nodes()[MANAGEMENT]
        assert isinstance(setup, ManagementSetup)
        easier = structs.replace(setup.dispatching, engineman_pct=setup.dispatching.engineman_pct + margin_pct)
        records = Records(steps, SawBys(steps, self._legs), {})
        charts = expected.Timetable(steps, self._legs, structs.replace(setup, dispatching=easier), records)
        trains = []
        for service in setup.services:
            try:
                trains.append(charts.train_for(service))
            except NoRoute as error:
                raise Impossible(f"{service.train} cannot be pathed: {error}") from None
        return trains

    def _keep_apart(self, train: Train, stage: Stage, operation: Operation) -> None:
        """Add the buffer, and what dispatch only finds out as it goes."""
        uses = [Use(use.resource, self.buffer_s, use.way, brief=use.brief) for use in operation.uses]
        if self._rules.signalling == "fixed" or not train.service.equipped:
            # Block by block, a train can't draw into a short track until the one ahead has wholly left it.
            short = [use for use in uses if use.resource not in self.roomy and not use.brief]
            uses += [Use(use.resource, self.buffer_s) for use in short]
        for window, cells in self._closed.items():
            if any(leg.mask & cells for leg in stage.legs):
                uses.append(Use(self._resources[window, train.name], self.buffer_s))
        for need in (("locomotive", train.service.locomotive), ("crew", train.service.crew)):
            if need[1] is not None:
                uses.append(Use(self._resources[need], self._rules.control.make_up_s + self.buffer_s))
        operation.uses = tuple(uses)
        operation.gap += self.buffer_s
