"""Makes a schedule that keeps to the routes and orders of another plan: the last one, a timetable or the solver's."""

from atcs.planning.index import Index
from atcs.planning.model import NEVER
from atcs.planning.schedule import Schedule


def following(index: Index, times: dict[int, int]) -> Schedule:
    """`times` has the other plan's operations, and only their order counts. Conflicts with any others are left."""
    schedule = Schedule.by_routes(index, [_route(index, first, times) for first in index.first[:-1]])
    before = None
    while before is not schedule:
        before = schedule
        for train, rival in index.pairs:
            while (conflict := schedule.conflict(train, rival)) and conflict.one in times and conflict.other in times:
                _, one, other = conflict
                ordered = schedule.ordered(one, other) if times[one] <= times[other] else schedule.ordered(other, one)
                if ordered is None:
                    break
                schedule = ordered
    return schedule


def _route(index: Index, first: int, times: dict[int, int]) -> list[int]:
    route = [first]
    while successors := index.successors[route[-1]]:
        best = successors[0]
        for each in successors[1:]:
            time, best_time = times.get(each, NEVER), times.get(best, NEVER)
            if time < best_time or (time == best_time and index.to_go[each] < index.to_go[best]):
                best = each
        route.append(best)
    return route
