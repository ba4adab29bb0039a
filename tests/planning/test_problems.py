"""Plans for DISPLIB problems, judged independently."""

import csv
import json
from math import inf
from time import monotonic

import pytest

from atcs.planning.anytime import best_within
from atcs.planning.displib import read_problem, solution_text
from atcs.planning.index import Index
from atcs.planning.rules import best_performance, by_priority, first_come
from atcs.planning.schedule import Schedule
from atcs.planning.search import Further, Search
from atcs.planning.solver import Limit, Window, solve
from atcs.protocol.base import InputError
from tests.planning.judge import DISPLIB, least_cost, small_problem, verified_cost
from tests.support.machine import long

needs_displib = pytest.mark.skipif(not DISPLIB.exists(), reason="the DISPLIB problems are not on this machine")
LOOKAHEAD = Search(best_performance, further=Further(900))


def model(problem):
    return read_problem(json.dumps(problem), "problem.json")


def judged(problem, schedule):
    return verified_cost(problem, json.loads(solution_text(schedule.cost, schedule.events())))


def searched(problem, search):
    unhindered = Schedule.unhindered(Index(model(problem)))
    result = unhindered and search.plan(unhindered)
    return result.schedule if result and result.schedule.whole else None


def turns(count):
    """Stands in for the clock, and runs out after so many looks at it."""
    left = iter(range(count, 0, -1))
    return lambda: 60 * bool(next(left, 0))


@pytest.mark.parametrize("seeds", [range(14, 30), long(range(30))], ids=str)
def test_the_best_plan_of_each_small_problem_is_found_and_an_infeasible_one_is_rejected(seeds):
    bettered = infeasible = 0
    for seed in seeds:
        problem = small_problem(seed)
        schedule, proved = best_within(model(problem), lambda: 60)
        least, first = least_cost(problem), searched(problem, LOOKAHEAD)
        assert (judged(problem, schedule) if schedule else inf, proved) == (least, True), seed
        bettered += first is not None and first.cost > least
        infeasible += least == inf
    assert bettered
    assert infeasible


@pytest.mark.parametrize("search", [Search(first_come), Search(by_priority), LOOKAHEAD])
def test_every_plan_of_every_rule_is_feasible(search):
    plans = [(problem, plan) for problem in map(small_problem, range(300)) if (plan := searched(problem, search))]
    assert len(plans) > 200
    for problem, plan in plans:
        assert judged(problem, plan) == plan.cost


def test_without_the_solver_no_problem_that_has_a_plan_is_called_infeasible():
    proofs = 0
    for problem in map(small_problem, range(150)):
        schedule, proved = best_within(model(problem), turns(60), with_solver=False)
        if schedule is None and proved:
            proofs += 1
            assert least_cost(problem) == inf
    assert proofs


def test_the_solver_changes_nothing_outside_its_window():
    problem = next(
        problem
        for problem in map(small_problem, range(60))
        if (plan := searched(problem, Search(first_come))) and plan.cost > least_cost(problem)
    )
    plan = searched(problem, Search(first_come))
    assert (
        solve(plan.index, Limit(work=1), plan, Window((), plan.index.earliest, plan.index.latest)).schedule.cost
        == plan.cost
    )
    assert solve(plan.index, Limit(work=1), plan).schedule.cost == least_cost(problem)


def test_the_solver_can_be_stopped_before_its_time_is_up():
    """Twenty trains want one track at once, in too many orders for it to prove any the best."""
    runs = [{"min_duration": 50 + train, "resources": [{"resource": "main"}], "successors": [1]} for train in range(20)]
    late = [{"type": "op_delay", "train": train, "operation": 1, "coeff": 40 + train} for train in range(20)]
    problem = {"trains": [[run, EXIT] for run in runs], "objective": late}
    plan, started = searched(problem, Search(first_come)), monotonic()
    schedule, proved = solve(plan.index, Limit(seconds=30, stop=lambda: True), plan)
    assert (judged(problem, schedule) <= plan.cost, proved, monotonic() - started < 20) == (True, False, True)


@needs_displib
def test_lookahead_alone_comes_within_3_per_cent_of_the_best_known_plans():
    with (DISPLIB / "best_known.csv").open() as file:
        best = {row["instance"]: int(row["best_known_objective"]) for row in csv.DictReader(file)}
    problems = {name: json.loads((DISPLIB / "problems" / f"{name}.json").read_text()) for name in best}
    ratios = [judged(problem, searched(problem, LOOKAHEAD)) / best[name] for name, problem in problems.items()]
    assert sum(ratios) / len(ratios) <= 1.03


@needs_displib
@pytest.mark.parametrize("with_solver", [True, False])
@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("example", 10),
        ("headway1", 34),
        ("swapping1", 30),
        ("swapping2", 15),
        ("infeasible1", None),
        ("infeasible2", None),
    ],
)
def test_the_librarys_own_cases(name, cost, with_solver):
    problem = json.loads((DISPLIB / "testing" / f"{name}.json").read_text())
    schedule, proved = best_within(model(problem), turns(200), with_solver=with_solver)
    assert (schedule and judged(problem, schedule)) == cost
    assert schedule or proved


@needs_displib
def test_the_judge_takes_the_librarys_solution_and_refuses_it_out_of_order():
    problem, solution = (
        json.loads((DISPLIB / f"testing/swapping2{end}.json").read_text()) for end in ("", "_solution")
    )
    assert verified_cost(problem, solution) == 15
    solution["events"].sort(key=lambda event: (event["time"], event["train"]))
    with pytest.raises(AssertionError):
        verified_cost(problem, solution)


EXIT = {"min_duration": 0, "successors": []}


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"trains": [[]]}, "trains[0]: the train has no operation"),
        ({"trains": [[{"successors": []}]]}, "trains[0][0].min_duration: field required"),
        ({"trains": [[EXIT | {"min_duration": -1}]]}, "trains[0][0].min_duration: input should be greater"),
        ({"trains": [[EXIT | {"start_lb": 1.5}]]}, "trains[0][0].start_lb: input should be a valid integer"),
        ({"trains": [[EXIT | {"start": 1}]]}, "trains[0][0].start: extra inputs"),
        ({"trains": [[EXIT | {"successors": [0]}]]}, "trains[0][0].successors: 0 cannot come next"),
        ({"trains": [[EXIT | {"successors": [2]}, EXIT]]}, "trains[0][0].successors: 2 cannot come next"),
        ({"trains": [[EXIT, EXIT]]}, "trains[0][1]: no operation leads to it"),
        ({"objective": [{"type": "op_delay", "train": 1, "operation": 0}]}, "objective[0].train: there is no train 1"),
        ({"objective": [{"type": "op_delay", "train": 0, "operation": 1}]}, "objective[0].operation: there is no"),
    ],
)
def test_a_wrong_problem_is_refused_with_its_place(changes, complaint):
    with pytest.raises(InputError) as error:
        model({"trains": [[EXIT]], "objective": []} | changes)
    assert f"problem.json: {complaint}" in str(error.value)
