import json

import pytest

from atcs.planning import solver
from atcs.protocol.base import InputError
from tests.planning.judge import least_cost, small_problem, verified_cost
from tests.support.processes import atcs
from tests.support.running import railroad

HOLDS = {"start_ub": 0, "min_duration": 5, "resources": [{"resource": "main"}], "successors": [1]}
EXIT = {"min_duration": 0, "successors": []}


def test_a_plan_is_written_in_the_librarys_format(tmp_path):
    problem = small_problem(3)
    (tmp_path / "problem.json").write_text(json.dumps(problem), encoding="utf-8-sig")
    done = atcs("plan", "problem.json", "--seconds", "60", "--out", "new/plan.json", "--json", cwd=tmp_path)
    cost = verified_cost(problem, json.loads((tmp_path / "new/plan.json").read_text()))
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"], result["objective_value"], cost) == (
        0,
        "optimal",
        cost,
        least_cost(problem),
    )


@pytest.mark.parametrize(
    ("text", "out", "status", "complaint"),
    [
        (json.dumps({"trains": [[HOLDS, EXIT]] * 2, "objective": []}), "plan.json", 1, "problem.json is infeasible"),
        ('{"trains": [\n[}', "plan.json", 2, "problem.json: invalid JSON: expected value at line 2"),
        ('{"trains": [], "objective": []}', "problem.json", 2, "--out: problem.json is the problem"),
    ],
)
def test_with_no_plan_nothing_is_written(tmp_path, text, out, status, complaint):
    (tmp_path / "problem.json").write_text(text)
    done = atcs("plan", "problem.json", "--out", out, cwd=tmp_path)
    assert (done.returncode, complaint in done.stderr) == (status, True), done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == [text]


def test_optimal_without_its_solver_says_what_to_install(monkeypatch):
    monkeypatch.setattr(solver, "find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"dispatcher: optimal needs .* pip install 'atcs\[optimal\]'"):
        railroad(dispatcher="optimal")
