"""Breadth-first search from a few situations, each of which is itself reached by the search's own moves."""

from typing import NamedTuple

SITUATIONS = {
    "in the yards": "",
    "head on": "901 main 3940, 902 main 2000, 901 moves",
    "in the siding": "901 siding 3940, 902 main 2000, 901 moves, 901 moves, 901 moves, 902 moves, 902 moves",
    "lining a switch": "901 main 2000, 902 main 2000, 901 moves, 901 moves, 901 siding 3940 unanswered",
    "following": "901 main 6000, 901 moves, 901 moves, 901 moves, 903 main 1000, 903 moves",
    "leaving": "901 main 6000" + ", 901 moves" * 6 + ", 903 siding 3940, 903 moves",
    "at a permit": "901 admitted",
    "through a permit": "901 admitted, 901 main 3940, 901 moves, 901 moves, 901 moves, 903 main 1000",
}
"""Each step is a request, a move or a foreman's permission, after which the latest messages are delivered.

The last two from each sender are still on the network when the search begins.
"""


class Found(NamedTuple):
    states: int
    moves: int
    breach: str | None = None
    story: tuple = ()
    """The shortest run of moves from the situation to the breach."""


def explore(railroad, start, depth, requests):
    """Every run of up to `depth` moves, of which at most `requests` are management's or a foreman's."""
    start = start._replace(requests_left=requests)
    came_by, frontier, tried = {start: None}, [start], 0
    if breach := railroad.breach(start):
        return Found(1, 0, breach)
    for _ in range(depth):
        following = []
        for state in frontier:
            for name, make, *arguments in railroad.moves(state):
                tried += 1
                after = make(state, *arguments)
                if after is not state and after not in came_by:
                    came_by[after] = state, name
                    if breach := railroad.breach(after):
                        return Found(len(came_by), tried, breach, _story(came_by, after))
                    following.append(after)
        frontier = following
    return Found(len(came_by), tried)


def stage(railroad, situation):
    state = railroad.first()
    for step in filter(None, SITUATIONS[situation].split(", ")):
        train, what, *end_m = step.removesuffix(" unanswered").split()
        if what == "admitted":
            state = _play(railroad, railroad.with_gang(state), ("admit", train))
        else:
            state = _play(railroad, state, ("ask", train, what, int(*end_m)) if end_m else ("move", train))
        if not step.endswith(" unanswered"):
            state = _play(railroad, state, ("catch up",))
        if railroad.breach(state):
            break
    trains = tuple(train._replace(reports=_last_two(train.reports)) for train in state.trains)
    return state._replace(trains=trains, fields=_last_two(state.fields))


def _last_two(messages):
    return (None,) * len(messages[:-2]) + messages[-2:]


def _play(railroad, state, wanted):
    for name, make, *arguments in railroad.moves(state):
        if name == wanted:
            return make(state, *arguments)
    raise LookupError(f"{wanted} cannot happen, so the situation cannot be reached")


def _story(came_by, state):
    names = []
    while came_by[state]:
        state, name = came_by[state]
        names.append(" ".join(map(str, name)))
    return tuple(reversed(names))
