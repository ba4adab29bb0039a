"""Has the planner find every train a path, and one that can be run each day if the list repeats."""

from collections import Counter
from collections.abc import Sequence

from atcs.planning import model
from atcs.planning.following import following
from atcs.planning.index import Index
from atcs.planning.rules import Performance, best_performance, by_priority, first_come
from atcs.planning.schedule import Schedule
from atcs.planning.search import Further, Search
from atcs.planning.solver import Limit, solve
from atcs.protocol.base import Impossible
from atcs.protocol.dispatching import WEIGHTS
from atcs.reports.times import clock_time
from atcs.studies.timetable.runs import Times, Traffic
from atcs.units import DAY_S

_PERFORMANCE = Performance(12 * 3600, diversion=10, passing=180, crowding=600)
_FURTHER = Further(900)
_RULES = {"first-come": first_come, "priority": by_priority}
_DAYS_PLANNED = 3
"""So that a day can be cut out with traffic on both sides of it."""
_TRAINS_A_PLAN = 10
"""About as many as a dispatcher's `solver_work` is meant for."""
_MOST_CUTS = 6
_MOST_FAILURES = 2
_TRY_EVERY_S = 900
_NEAR_S = 3600
"""Trains that are off the line for this long between them cannot conflict, but for a yard that they share."""


class Pathing:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._wishes, self._runs = traffic, traffic.wishes, traffic.runs
        self._settings = traffic.wishes.scenario.dispatching
        self._days_s = [day * DAY_S for day in range(_DAYS_PLANNED if self._wishes.daily else 1)]
        self._near_s = _NEAR_S + traffic.buffer_s + max(run.train.service.yard_interval_s for run in self._runs)

    def plan(self) -> list[Times]:
        index = self._whole()
        unhindered = Schedule.unhindered(index)
        assert unhindered
        if rule := _RULES.get(self._settings.dispatcher):
            return self._one_day(Search(rule, _PERFORMANCE).plan(unhindered).schedule)
        searches = (Search(best_performance, _PERFORMANCE, _FURTHER), Search(first_come, _PERFORMANCE))
        plans = [search.plan(unhindered).schedule for search in searches]
        best = max(plans, key=lambda plan: (plan.whole, _PERFORMANCE.ratio(plan)))
        if self._settings.dispatcher == "optimal" and best.whole and best.cost:
            work = self._settings.solver_work / 1000 * max(len(index.weights) / _TRAINS_A_PLAN, 1)
            best = solve(index, Limit(work=work), best).schedule or best
        return self._one_day(best)

    def retime(self, paths: list[Times]) -> list[Times]:
        """With the same routes and orders where they still serve."""
        index = self._whole()
        times = {
            index.first[day * len(paths) + train] + number: at_s + later_s
            for day, later_s in enumerate(self._days_s)
            for train, path in enumerate(paths)
            for number, at_s in path.items()
        }
        return self._one_day(Search(best_performance, _PERFORMANCE).plan(following(index, times)).schedule)

    def _whole(self) -> Index:
        free = [run.free(later_s, run.soonest) for later_s in self._days_s for run in self._runs]
        departs_s = [run.train.depart_s for run in self._runs]
        gangs = self._gangs((min(departs_s), max(departs_s) + self._days_s[-1] + 2 * DAY_S))
        return self._index(free, [gang for _, gang in gangs])

    def _gangs(self, span_s: tuple[int, int]) -> list[tuple[str, model.Train]]:
        wishes = self._wishes
        return [
            (f"gang {window.gang}", self._traffic.gang(window, later_s))
            for window in wishes.windows
            for later_s in (wishes.shifts_s(span_s, (window.from_s, window.to_s)) if wishes.daily else [0])
        ]

    def _index(self, free: Sequence[model.Train], fixed: Sequence[model.Train]) -> Index:
        """What is fixed is not weighed against itself."""
        index = Index(model.Problem((*free, *fixed), self._traffic.roomy))
        index.pairs = [pair for pair in index.pairs if pair[0] < len(free)]
        return index

    def _one_day(self, schedule: Schedule) -> list[Times]:
        """Of the ways of cutting a day out of the plan, the one that costs least to join up."""
        count = len(self._runs)
        days = [
            [_times(schedule, day * count + train, later_s) for train in range(count)]
            for day, later_s in enumerate(self._days_s)
        ]
        if not self._wishes.daily:
            return days[0] if schedule.whole else self._mended(days[0])
        found, failures = [], []
        for paths in self._cuts(days)[:_MOST_CUTS]:
            try:
                found.append(self._mended(paths))
            except Impossible as failure:
                failures.append(failure)
            if len(failures) == _MOST_FAILURES or paths in found:
                break
        if not found:
            raise failures[0]
        return min(found, key=self._cost)

    def _cost(self, paths: list[Times]) -> float:
        weights = (WEIGHTS[run.train.service.priority] for run in self._runs)
        return sum(weight * _span_s(path)[1] for weight, path in zip(weights, paths, strict=True))

    def _mended(self, paths: list[Times]) -> list[Times]:
        """Any train that is still in a conflict, as some may be where a day joins the next, is fitted in again."""
        placed, clashes = dict(enumerate(paths)), self._clashes(paths)
        left_out = []
        while clashes:
            counts = Counter(train for clash in clashes for train in clash)
            left_out.append(max(counts, key=lambda train: (counts[train], self._runs[train].train.service.turn_s)))
            clashes = [clash for clash in clashes if left_out[-1] not in clash]
            del placed[left_out[-1]]
        failures = []
        for train in sorted(left_out, key=lambda train: self._runs[train].train.service.turn_s):
            try:
                placed[train] = self._fit_in(train, placed)
            except Impossible as failure:
                failures.append(str(failure))
        if failures:
            raise Impossible("\n".join(failures))
        return [placed[train] for train in range(len(paths))]

    def _cuts(self, days: list[list[Times]]) -> list[list[Times]]:
        """Each 24 hours of departures, the first being those that start and end with the line most alike."""
        starts_s = [run.train.depart_s for run in self._runs]

        def unlike(cut_s: int) -> tuple[int, int]:
            running = [
                days[day][train] != days[day + 1][train]
                for day, later_s in enumerate(self._days_s[:-1])
                for train, start_s in enumerate(starts_s)
                if start_s + later_s < cut_s < _span_s(days[day][train])[1] + later_s + self._near_s
            ]
            return sum(running), -cut_s

        cuts_s = [start_s + later_s for start_s in starts_s for later_s in self._days_s[:-1]]
        cuts: list[list[Times]] = []
        for cut_s in sorted((cut_s for cut_s in cuts_s if min(starts_s) + DAY_S // 2 <= cut_s), key=unlike):
            chosen = [min(max(-((start_s - cut_s) // DAY_S), 0), len(days) - 1) for start_s in starts_s]
            if (paths := [days[day][train] for train, day in enumerate(chosen)]) not in cuts:
                cuts.append(paths)
        return cuts

    def _others(self, span_s: tuple[int, int], placed: dict[int, Times]) -> list[tuple[int, int]]:
        """Each train that runs at about this time, and how much later than on its first day."""
        near_s = (span_s[0] - self._near_s, span_s[1] + self._near_s)
        shifts_s = self._wishes.shifts_s
        return [(train, later_s) for train, path in placed.items() for later_s in shifts_s(near_s, _span_s(path))]

    def _clashes(self, paths: list[Times]) -> list[set[int]]:
        """Pairs of trains, or one that is in a gang's way."""
        spans_s = [_span_s(path) for path in paths]
        span_s = min(spans_s)[0], max(end_s for _, end_s in spans_s)
        copies = [(train, 0) for train in range(len(paths))]
        copies += [copy for copy in self._others(span_s, dict(enumerate(paths))) if copy[1] > 0]
        trains = [self._runs[train].fixed(later_s, paths[train]) for train, later_s in copies]
        index = self._index(trains[: len(paths)], [*trains[len(paths) :], *(gang for _, gang in self._gangs(span_s))])
        schedule = following(index, dict(enumerate(index.earliest)))
        pairs = [pair for pair in index.pairs if schedule.conflict(*pair)]
        return [{copies[number][0] for number in pair if number < len(copies)} for pair in pairs]

    def _fit_in(self, train: int, placed: dict[int, Times]) -> Times:
        """Round all the others. A search that finds no way is tried again with a later start."""
        run, wishes = self._runs[train], self._wishes
        wished_s = run.train.depart_s
        ends_s = [wished_s, *(_span_s(path)[1] for path in placed.values()), *(each.to_s for each in wishes.windows)]
        last_s = wished_s + DAY_S if wishes.daily else max(ends_s) + self._near_s
        span_s = (wished_s, last_s + DAY_S + sum(map(run.duration_s, range(len(run.stages)))))
        others = [
            (self._runs[i].train.name, self._runs[i].fixed(s, placed[i])) for i, s in self._others(span_s, placed)
        ]
        names, fixed = zip(
            *others, *self._gangs(span_s), ("", model.Train((model.Operation(0, [], (), 0),))), strict=True
        )
        first = None
        for start_s in range(wished_s, last_s, _TRY_EVERY_S):
            unhindered = Schedule.unhindered(self._index([run.free(0, run.soonest | {0: start_s})], fixed))
            assert unhindered
            first = first or unhindered
            schedule = Search(best_performance, _PERFORMANCE).plan(unhindered).schedule
            path = _times(schedule, 0, 0)
            if schedule.whole and (not wishes.daily or _span_s(path)[1] + self._near_s < span_s[1]):
                return path
        assert first
        raise Impossible(self._no_path(train, first, names))

    def _no_path(self, train: int, wished: Schedule, names: Sequence[str]) -> str:
        run = self._runs[train]
        text = f"{run.train.name} cannot be pathed: no start in the 24 hours from {clock_time(run.train.depart_s)} fits"
        found = [(conflict, name) for i, name in enumerate(names, 1) if (conflict := wished.conflict(0, i))]
        if not found:
            return text
        conflict, name = min(found)
        legs = run.stages[conflict.one].legs or run.stages[conflict.one - 1].legs
        from_m, to_m = (self._traffic.post_m(*at) for at in ((legs[0], 0), (legs[-1], legs[-1].length_m)))
        posts = self._wishes.scenario.posts
        where = f"{posts.word} {posts.span(from_m, to_m, 2, padded=True)}"
        return f"{text}. As wished, {name} is in its way at {clock_time(conflict.time)}, from {where}"


def _times(schedule: Schedule, train: int, later_s: int) -> Times:
    first = schedule.index.first[train]
    return {operation - first: schedule.start_of(operation) - later_s for operation in schedule.route(train)}


def _span_s(path: Times) -> tuple[int, int]:
    """From when the train comes onto the line."""
    times_s = list(path.values())
    return times_s[1], times_s[-1]
