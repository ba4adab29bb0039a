"""Makes a schedule keep to the routes and orders of another plan."""

from collections.abc import Mapping
from itertools import combinations

from atcs.planning.index import Index
from atcs.planning.model import NEVER
from atcs.planning.schedule import Schedule


def following(index: Index, times: Mapping[int, int]) -> Schedule:
    """`times` has the other plan's operations, and only their order counts. Conflicts with any others are left."""
    routes = [[first] for first in index.first[:-1]]
    for route in routes:
        while successors := index.successors[route[-1]]:
            route.append(min(successors, key=lambda each: (times.get(each, NEVER), index.to_go[each])))
    schedule = Schedule(index, routes)
    pairs = [pair for pair in combinations(range(len(routes)), 2) if index.share_track(*pair)]
    before = None
    while before is not schedule:
        before = schedule
        for pair in pairs:
            while (conflict := schedule.conflict(*pair)) and conflict.one in times and conflict.other in times:
                if (ordered := schedule.ordered(*sorted(conflict[1:], key=times.__getitem__))) is None:
                    break
                schedule = ordered
    return schedule
