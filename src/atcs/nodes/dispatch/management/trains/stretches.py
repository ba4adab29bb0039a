"""What the planner needs to know of one train over each stretch of line, which stays the same from plan to plan."""

from math import ceil
from typing import Final

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.trains.itinerary import Itinerary
from atcs.nodes.dispatch.management.trains.timings import NO_TIME, Time, Timings
from atcs.planning.model import Use
from atcs.protocol.rules import Rules
from atcs.track.margins import berth_margin_m

_LONGEST_RUSH: Final = 4
"""Legs in a row at whose ends a train could not start again, beyond which only its best way is planned."""
_STALL_S: Final = 7200.0
_MESSAGES_S: Final = 6
"""From a report to the next train's authority."""


class Stretch:
    """A leg, or several if the train may not be held between them."""

    def __init__(
        self, legs: tuple[Leg, ...], behind: tuple[Leg, ...], time: Time, margins_s: tuple[int, int, int]
    ) -> None:
        self.legs = legs
        self.behind = behind
        """The earlier legs that the train still covers as it stands at the end."""
        self.time = time
        self.lead_s, self.clearing_s, self.gap_s = margins_s
        self.refuge = legs[0].steps[0].dead_end and not legs[0].backs_onto
        self.fouled: dict[int, int] = {}
        """The interlockings that it covers as it stands at the end."""
        self.onward: list[Stretch] | None = None
        """Once they have been asked for."""
        self._interlockings = [number for leg in legs for number in leg.interlockings]
        self._uses: tuple[Use, ...] = ()
        self._uses_for: list[int] | None = None

    def uses(self, fouled: set[int], roomy: frozenset[int]) -> tuple[Use, ...]:
        """An interlocking matters to the plan only if some train may stand on it. Those are in `fouled`."""
        mattering = [number for number in self._interlockings if number in fouled]
        if mattering != self._uses_for:
            self._uses, self._uses_for = self._list_uses(mattering, roomy), mattering
        return self._uses

    def _list_uses(self, mattering: list[int], roomy: frozenset[int]) -> tuple[Use, ...]:
        first = self.legs[0]
        held = {region: way for leg in self.legs for region, way in leg.regions.items()}
        held |= {region: way for leg in self.behind for region, way in leg.regions.items() if region not in roomy}
        held |= {n: way for leg in self.legs[1:] for n, way in leg.interlockings.items() if n in mattering}
        held |= self.fouled
        uses = [Use(resource, 0, way) for resource, way in held.items()]
        uses += [
            Use(n, 0, way, brief=True) for n, way in first.interlockings.items() if n in mattering and n not in held
        ]
        uses += [Use(region, 0, way, brief=region in roomy) for region, way in first.backs_onto.items()]
        return tuple(uses)


class Stretches:
    """For one version of a train's itinerary."""

    def __init__(self, timings: Timings, itinerary: Itinerary, rules: Rules, *, equipped: bool) -> None:
        self.version = itinerary.version
        self._timings = timings
        self._itinerary = itinerary
        self._rules = rules
        self._equipped = equipped
        self._margin_m = berth_margin_m(rules.control)
        self._known: dict[tuple[tuple[Leg, ...], tuple[Leg, ...]], Stretch] = {}

    def over(self, legs: tuple[Leg, ...], before: tuple[Leg, ...]) -> Stretch:
        """For a train that has come by the legs `before`."""
        behind = self._covered(before, legs)
        if (stretch := self._known.get((legs, behind))) is None:
            stretch = self._known[legs, behind] = self._survey(legs, behind)
        return stretch

    def onward(self, stretch: Stretch) -> list[Stretch]:
        """The best first."""
        if stretch.onward is None:
            stretch.onward = self.by(self._timings.onward(stretch.legs[-1]), stretch.behind + stretch.legs)
        return stretch.onward

    def by(self, legs: list[Leg], before: tuple[Leg, ...]) -> list[Stretch]:
        """Each way from one of these legs on to a place where the train could start again."""
        return [self.over(rush, before) for rush in self._rushes(legs, 1)]

    def _rushes(self, legs: list[Leg], depth: int) -> list[tuple[Leg, ...]]:
        timings = self._timings
        rushes: list[tuple[Leg, ...]] = []
        for leg in legs:
            if timings.can_stand(timings.passage(leg).last):
                rushes.append((leg,))
            else:
                onward = timings.onward(leg)[: None if depth < _LONGEST_RUSH else 1]
                rushes += [(leg, *rest) for rest in self._rushes(onward, depth + 1)]
        return rushes

    def _covered(self, before: tuple[Leg, ...], legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
        left_m = self._timings.passage(legs[-1]).pace.length_m + self._margin_m
        left_m, first = left_m - sum(leg.length_m for leg in legs), len(before)
        while left_m > 0 and first:
            first -= 1
            left_m -= before[first].length_m
        return before[first:]

    def _survey(self, legs: tuple[Leg, ...], behind: tuple[Leg, ...]) -> Stretch:
        timings, time = self._timings, NO_TIME
        pace = timings.passage(legs[-1]).pace
        for leg in legs:
            time = time.then(timings.whole(leg))
        if any(pace.may_stall(leg) for leg in legs):
            time = time.then(Time(_STALL_S))
        stretch = Stretch(legs, behind, time, self._margins_s(legs[0]))
        left_m = pace.length_m + self._margin_m if timings.onward(legs[-1]) else 0
        for leg in reversed(behind + legs):
            if left_m > leg.length_m - leg.fouling_m:
                stretch.fouled |= leg.interlockings
            left_m -= leg.length_m
        return stretch

    def _margins_s(self, leg: Leg) -> tuple[int, int, int]:
        """The lead, clearing and gap of an operation that begins with this leg."""
        rules, control, pace = self._rules, self._rules.control, self._timings.passage(leg).pace
        speed_m_s = pace.speed_m_s(leg, 0)
        block_m = max([step.length_m for step in leg.steps])
        approach_s, restart_s = pace.approach_s(speed_m_s), pace.restart_s(leg, 0)
        # Under fixed block the track circuits release the track, and no report is waited for.
        told_s = _MESSAGES_S + (control.report_fast_s + control.integrity_s) / 2 * (rules.signalling != "fixed")
        told_s += 0 if self._equipped else 2 * control.voice_s
        if (rules.signalling == "fixed" and not rules.cab_updates) or not self._equipped:
            apart_m = (ceil(leg.steps[0].warning_m / block_m) + 1) * block_m + rules.sighting_m
        else:
            apart_m = round(approach_s * speed_m_s) + self._margin_m
            apart_m += {"fixed": block_m, "virtual": block_m // control.virtual_blocks}.get(rules.signalling, 0)
        apart_s = apart_m / pace.speed_m_s(leg, leg.length_m / 2)
        if leg.backs_onto:  # It follows for only a little way, and the other train draws away at line speed.
            apart_s = leg.steps[0].warning_m / self._itinerary.top_speed_m_s
        rear_m = pace.length_m + leg.fouling_m + self._margin_m
        clearing_s = pace.time_s(leg, 1, rear_m) + max(rear_m - leg.length_m, 0) / speed_m_s
        return (
            # A train that is not quite stopped loses about as much as one that is.
            round(told_s + control.switch_throw_s + max(restart_s, (restart_s + approach_s) / 2)),
            round(clearing_s),
            round(told_s + apart_s),
        )
