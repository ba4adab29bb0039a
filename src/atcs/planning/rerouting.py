"""The two ways to get a train off track that another wants: round it, or into a refuge short of it."""

from heapq import heappop, heappush

from atcs.planning.runs import END, OFF
from atcs.planning.schedule import Schedule


def avoiding(schedule: Schedule, operation: int, resources: int) -> Schedule | None:
    """Send a train round these resources of an operation. What was settled holds for its new way too."""
    run = schedule.run_of(operation)
    if resources & schedule.index.unavoidable[run.first]:
        return None
    barred = run.barred | resources
    detour = _detour(schedule, operation, barred)
    return None if detour is None else schedule.diverted(detour, detour[:-1], barred)


def stepping_aside(schedule: Schedule, operation: int) -> Schedule | None:
    """Have a train wait in a refuge just before an operation, where it holds none of the way behind it."""
    index, before, barred = schedule.index, schedule.previous_of(operation), schedule.run_of(operation).barred
    if before == END:
        return None
    for refuge in index.successors[before]:
        elsewhere = index.operations[refuge].refuge and refuge != operation
        if elsewhere and not index.masks[refuge] & barred:
            detour = [before, refuge]
            while schedule.next_of(detour[-1]) == OFF:
                detour.append(min(index.successors[detour[-1]], key=index.to_go.__getitem__))
            return schedule.diverted(detour, detour[:1], barred)
    return None


def crowds(schedule: Schedule, before: Schedule, train: int, rival: int) -> bool:
    """Whether a train has been sent onto track that a third one wants at the time, other than to follow."""
    index, now, old = schedule.index, schedule.runs[train], before.runs[train]
    for i, following in enumerate(now.next):
        if following != OFF and old.next[i] == OFF:
            for use in index.operations[now.first + i].uses:
                new = all(old.next[each - old.first] == OFF for each in index.users[train][use.resource])
                if new and _wanted(schedule, now.first + i, use.resource, rival):
                    return True
    return False


def _wanted(schedule: Schedule, mine: int, resource: int, rival: int) -> bool:
    index = schedule.index
    for third in index.neighbours[index.train_of[mine]]:
        if third != rival and (users := index.users[third].get(resource)) is not None:
            for theirs in users:
                if schedule.next_of(theirs) != OFF and not (
                    schedule.in_turn(mine, theirs) or index.same_way(mine, theirs)
                ):
                    return True
    return False


def _detour(schedule: Schedule, operation: int, barred: int) -> list[int] | None:
    """The quickest way that leaves the route as late as it can, from where it leaves to where it joins again."""
    index, leaves = schedule.index, schedule.previous_of(operation)
    dead: set[int] = set()
    while leaves != END:
        heap = [] if index.masks[leaves] & barred else [(0, 0, [leaves])]
        while heap:
            _, taken, way = heappop(heap)
            if (last := way[-1]) > operation and schedule.next_of(last) != OFF:
                return way
            if last not in dead:
                dead.add(last)
                taken += index.duration[last]
                for successor in index.successors[last]:
                    if not index.unavoidable[successor] & barred:
                        heappush(heap, (taken + index.to_go[successor], taken, [*way, successor]))
        leaves = schedule.previous_of(leaves)
    return None
