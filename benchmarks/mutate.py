"""Mutates the safety system and enforcement with mutmut, and checks the survivors against `survivors.toml`.

python -m benchmarks.mutate [--again] [--one-core]

With `--again`, only the last run's survivors and the mutants of functions that have changed since are tried.
"""

import json
import os
import re
import shutil
import sys
import tomllib
from collections import Counter
from contextlib import chdir, redirect_stdout
from functools import partial
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
WORK = ROOT / "build" / "mutate"
EXPLANATIONS = ROOT / "benchmarks" / "survivors.toml"
MUTATED = ("nodes/dispatch/safety/*.py", "nodes/onboard/enforcement.py", "nodes/onboard/penalty.py")
TESTS = ("test_safety*.py", "test_enforcement.py")
LEAST_KILLED = 0.95
_PROPERTY = re.compile(r"^    @property\n(    def (\w+)\(self\)[^\n]*:\n(?:        .*\n)+)", re.MULTILINE)


class Mutant(NamedTuple):
    file: str
    function: str
    change: str
    """The lines that differ, as they are in the mutant; or those that it has lost, after a minus sign."""


def prepare(again):
    """Copy the code. mutmut passes over a decorated function, so each property is written as `x = property(x)`."""
    for folder in (WORK / "src", WORK / "tests") if again else (WORK,):
        shutil.rmtree(folder, ignore_errors=True)
    for name in ("src", "tests"):
        shutil.copytree(ROOT / name, WORK / name, ignore=shutil.ignore_patterns("__pycache__"))
    files = sorted(path for pattern in MUTATED for path in (WORK / "src" / "atcs").glob(pattern))
    for path in files:
        path.write_text(_PROPERTY.sub(r"\1\n    \2 = property(\2)\n", path.read_text()))
    tests = sorted(path for pattern in TESTS for path in (WORK / "tests" / "nodes").glob(pattern))
    mutated, selected = ([str(path.relative_to(WORK)) for path in paths] for paths in (files, tests))
    (WORK / "pyproject.toml").write_text(
        f"""
        [tool.mutmut]
        source_paths = ["src"]
        only_mutate = {json.dumps(mutated)}
        pytest_add_cli_args_test_selection = {json.dumps(selected)}
        use_git_change_detection = false
        track_dependencies = false
        timeout_constant = 3

        [tool.pytest.ini_options]
        pythonpath = ["."]
        addopts = "--import-mode=importlib --assert=plain -p no:cacheprovider"
        """
    )
    if again:
        (WORK / "mutants" / "mutmut-stats.json").unlink(missing_ok=True)
        for path in (WORK / "mutants").rglob("*.meta"):
            meta = json.loads(path.read_text())
            meta["exit_code_by_key"] = {k: 1 if code == 1 else None for k, code in meta["exit_code_by_key"].items()}
            path.write_text(json.dumps(meta))
    return mutated


def run_mutmut(one_core):
    """pytest takes longer to start than these tests take to run, so it collects them once, and they are then called."""
    from mutmut.__main__ import cli
    from mutmut.runners.harness import PytestRunner

    calls, killers = {}, WORK / "killers.txt"

    class Collector:
        def pytest_collection_modifyitems(self, items):
            for item in items:
                calls[item.nodeid] = partial(item.obj, **(item.callspec.params if hasattr(item, "callspec") else {}))

    class Runner(PytestRunner):
        def execute_pytest(self, params, plugins=()):
            return super().execute_pytest(params, plugins=[*plugins, Collector()])

        def run_clean_tests(self, *, tests):
            """Called that way, every test must still pass on the real code, or it would seem to kill every mutant."""
            return super().run_clean_tests(tests=tests) or self.run_tests(mutant_name=None, tests=[])

        def run_tests(self, *, mutant_name, tests):
            latest = [test for test in reversed(killers.read_text().splitlines()) if test in tests]
            for test in dict.fromkeys(latest + tests or calls):
                call = calls[test]
                try:
                    call()
                except BaseException:
                    with killers.open("a") as file:
                        print(test, file=file)
                    return 1
            return 0

    killers.write_text("")
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    sys.modules["mutmut.workers.isolation"].PytestRunner = Runner
    sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() not in (ROOT, ROOT / "src")]
    with (WORK / "mutmut.log").open("w") as log, redirect_stdout(log):
        try:
            cli(["run", *["--max-children", "1"] * one_core], standalone_mode=False)
        except SystemExit:
            sys.exit(f"mutmut gave up; see {log.name}")


def verdicts(files):
    """Each file's mutants, counted by what became of them, and those that no test failed on."""
    from mutmut.mutation.diff_apply import get_diff_for_mutant
    from mutmut.stats import status_by_exit_code

    counts, survivors = {}, []
    for file in files:
        codes = json.loads(Path("mutants", f"{file}.meta").read_text())["exit_code_by_key"]
        counts[Path(file).name] = Counter(status_by_exit_code[code] for code in codes.values())
        for name, code in codes.items():
            if status_by_exit_code[code] not in ("killed", "timeout"):
                diff = get_diff_for_mutant(name, path=file).splitlines()[2:]
                new, old = (" ".join(line[1:].strip() for line in diff if line[:1] == sign) for sign in "+-")
                function = re.split(r"ǁ|\.x_", name.partition("__mutmut_")[0])[-1]
                survivors.append(Mutant(Path(file).name, function, new or f"- {old}"))
    return counts, survivors


def explained():
    return [
        Mutant(file, *mutant.split(": ", 1))
        for file, groups in tomllib.loads(EXPLANATIONS.read_text("utf-8")).items()
        for group in groups
        if group["why"]
        for mutant in group["mutants"]
    ]


def main(*options):
    if set(options) - {"--again", "--one-core"}:
        return __doc__
    files = prepare(again="--again" in options)
    with chdir(WORK):
        run_mutmut(one_core="--one-core" in options)
        counts, survivors = verdicts(files)
    counts["All"] = sum(counts.values(), Counter())
    print("| File | Mutants | Killed | of those, by a time-out | Survived | Killed |\n|---|--:|--:|--:|--:|--:|")
    for file, count in counts.items():
        if total := count.total():
            killed = count["killed"] + count["timeout"]
            print(f"| {file} | {total:,} | {killed:,} | {count['timeout']} | {total - killed} | {killed / total:.1%} |")
    found, known = Counter(survivors), Counter(explained())
    problems = [f"unexplained: {file} {function}: {change}" for file, function, change in (found - known).elements()]
    for file, function, change in (known - found).elements():
        print(f"explained, but does not survive: {file} {function}: {change}")
    if len(survivors) > (1 - LEAST_KILLED) * counts["All"].total():
        problems.append(f"fewer than {LEAST_KILLED:.0%} were killed")
    return "\n".join(problems) or None


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
