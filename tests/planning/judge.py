"""Judges DISPLIB solutions by the library's rules, and finds the best by trying all, with no code of ours."""

from functools import cache
from math import inf
from random import Random

from tests.support.machine import ROOT

DISPLIB = ROOT.parent / "shared/data/displib"


def cost_of_event(problem, train, operation, time):
    return sum(
        part.get("coeff", 0) * (time - part.get("threshold", 0)) + part.get("increment", 0)
        for part in problem["objective"]
        if (part["train"], part["operation"]) == (train, operation) and time >= part.get("threshold", 0)
    )


def verified_cost(problem, solution):
    assert set(solution) == {"objective_value", "events"}
    at, holder, free_at, now, cost = {}, {}, {}, 0, 0
    for event in solution["events"]:
        assert set(event) == {"time", "train", "operation"}
        time, train, number = event["time"], event["train"], event["operation"]
        operation = problem["trains"][train][number]
        assert max(now, operation.get("start_lb", 0)) <= time <= operation.get("start_ub", inf)
        if train in at:
            before = problem["trains"][train][at[train][0]]
            assert number in before["successors"]
            assert time >= at[train][1] + before["min_duration"]
            for use in before.get("resources", ()):
                holder.pop(use["resource"], None)
                free_at.setdefault(use["resource"], []).append((train, time + use.get("release_time", 0)))
        else:
            assert number == 0
        for use in operation.get("resources", ()):
            assert holder.setdefault(use["resource"], train) == train
            assert all(other == train or time >= free for other, free in free_at.get(use["resource"], ()))
        now, at[train] = time, (number, time)
        cost += cost_of_event(problem, train, number, time)
    assert [at[train][0] for train in range(len(problem["trains"]))] == [len(each) - 1 for each in problem["trains"]]
    assert cost == solution["objective_value"]
    return cost


def least_cost(problem):
    """Over every order of events, each as early as it can be. `inf` if there is no plan."""
    trains = problem["trains"]

    @cache
    def from_here(now, places, closed):
        if all(number == len(train) - 1 for (number, _), train in zip(places, trains, strict=True)):
            return 0
        best = inf
        for train, (number, ready) in enumerate(places):
            held = {
                use["resource"]
                for other, (theirs, _) in enumerate(places)
                if other != train and theirs >= 0
                for use in trains[other][theirs].get("resources", ())
            }
            for following in trains[train][number]["successors"] if number >= 0 else [0]:
                operation = trains[train][following]
                wanted = {use["resource"] for use in operation.get("resources", ())}
                waits = [until for resource, other, until in closed if other != train and resource in wanted]
                time = max(now, ready, operation.get("start_lb", 0), *waits)
                if wanted & held or time > operation.get("start_ub", inf):
                    continue
                left = trains[train][number].get("resources", ()) if number >= 0 else ()
                closing = closed | {(use["resource"], train, time + use.get("release_time", 0)) for use in left}
                moved = (*places[:train], (following, time + operation["min_duration"]), *places[train + 1 :])
                rest = from_here(
                    time,
                    tuple((place, max(until, time)) for place, until in moved),
                    frozenset(each for each in closing if each[2] > time),
                )
                best = min(best, cost_of_event(problem, train, following, time) + rest)
        return best

    return from_here(0, ((-1, 0),) * len(trains), frozenset())


def small_problem(seed):
    """Three or four trains on a line with passing places. Some start on it, and some may not be late."""
    chance = Random(seed)
    places = [[f"p{place}t{track}" for track in range(chance.choice([1, 2]) if place % 2 else 1)] for place in range(4)]
    trains, objective = [], []
    for train in range(chance.choice([3, 3, 4])):
        way = places[:: chance.choice([1, -1])][chance.choice([0, 0, 1, 2]) :]
        first = {"start_lb": chance.randint(0, 9), "min_duration": 0}
        if chance.random() < 0.3:
            first = {"start_ub": 0, "min_duration": 2, "resources": [{"resource": chance.choice(way.pop(0))}]}
        layers = [[first], *([_operation(chance, track) for track in tracks] for tracks in way), [{"min_duration": 0}]]
        operations = []
        for layer, following in zip(layers, [*layers[1:], []], strict=True):
            onward = len(operations) + len(layer)
            operations += [each | {"successors": list(range(onward, onward + len(following)))} for each in layer]
        trains.append(operations)
        for number in {len(operations) - 1, chance.randrange(len(operations))}:
            part = {
                "threshold": chance.randint(0, 20),
                "coeff": chance.randint(0, 4),
                "increment": chance.choice([0, 7]),
            }
            objective.append({"type": "op_delay", "train": train, "operation": number} | part)
    return {"trains": trains, "objective": objective}


def _operation(chance, track):
    use = {"resource": track, "release_time": chance.choice([0, 0, 0, 3])}
    deadline = {"start_ub": chance.randint(10, 30)} if chance.random() < 0.08 else {}
    return {"min_duration": chance.choice([0, 2, 5, 9]), "resources": [use]} | deadline
