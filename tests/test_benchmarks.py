"""CI has no time to run the benchmarks, so these see only that each still fits the code that it measures."""

import ast
from importlib import import_module
from types import ModuleType

import pytest

from benchmarks import mutate, runtime
from tests.support.lone import Errors
from tests.support.machine import ROOT

SCRIPTS = sorted(path.relative_to(ROOT) for path in (ROOT / "benchmarks").rglob("*.py"))
OURS = ("atcs", "benchmarks", "tests")


@pytest.mark.parametrize("script", SCRIPTS, ids=str)
def test_everything_of_ours_that_a_benchmark_names_is_there(script):
    """Imports inside functions count too, and so does what is taken from a module with a dot."""
    nodes, names = list(ast.walk(ast.parse((ROOT / script).read_text(encoding="utf-8")))), {}
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and node.module.partition(".")[0] in OURS:
            exec(ast.unparse(node), names)
    modules = {name: value for name, value in names.items() if isinstance(value, ModuleType)}
    dotted = [(n.value.id, n.attr) for n in nodes if isinstance(n, ast.Attribute) and isinstance(n.value, ast.Name)]

    assert [pair for pair in dotted if pair[0] in modules and not hasattr(modules[pair[0]], pair[1])] == []
    if script.stem != "fuzz":  # It needs atheris, which would instrument this process.
        import_module(".".join(script.with_suffix("").parts))


def test_every_file_that_is_to_be_mutated_is_there_and_so_are_its_tests():
    assert [pattern for pattern in mutate.MUTATED if not any((ROOT / "src/atcs").glob(pattern))] == []
    assert [pattern for pattern in mutate.TESTS if not any((ROOT / "tests/nodes").glob(pattern))] == []


@pytest.mark.parametrize(
    ("errors", "missed"),
    [
        (Errors(0.019, -0.019, 0), []),
        (Errors(0.021, 0, 0), ["time"]),
        (Errors(0, -0.021, 0), ["energy"]),
        (Errors(float("nan"), float("nan"), 0), ["time", "energy"]),
    ],
)
def test_make_runtime_fails_for_an_error_in_energy_as_for_one_in_time(errors, missed):
    assert [miss.split()[1] for miss in runtime.misses_of("demo", [errors])] == missed
