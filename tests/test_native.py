"""The compiled build is the same program as its source, and never outlives it."""

import os
import shutil
import subprocess
import sys

import pytest

from atcs import native
from tests.support.machine import ATCS, long, need

RESULTS = ("trains.csv", "events.jsonl", "messages.jsonl", "trace.csv")
IS_ACTIVE = [sys.executable, "-c", "import atcs.track.path; print(atcs.native.is_active(), atcs.track.path.__file__)"]


def call(*command, **environment):
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def compiled():
    need(native.is_active(), "the compiled build, from `make native`")


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(native.PACKAGE, tmp_path / "atcs", ignore=shutil.ignore_patterns("__pycache__"))


@pytest.mark.parametrize("signalling", ["fixed", long("virtual"), "moving"])
def test_compiled_and_interpreted_write_the_same_bytes(compiled, tmp_path, signalling):
    for switch in "01":
        options = ["--signalling", signalling, "--messages", "--trace", "--out", tmp_path / switch]
        call(*ATCS, "run", "demo", *options, ATCS_NATIVE=switch)
    for name in RESULTS:
        assert (tmp_path / "0" / name).read_bytes() == (tmp_path / "1" / name).read_bytes(), name


def test_an_edit_to_the_source_or_the_switch_sets_the_compiled_build_aside(compiled, copy):
    def state(**environment):
        active, path = call(*IS_ACTIVE, PYTHONPATH=str(copy.parent), **environment).stdout.split()
        return active, path.endswith(".py")

    assert state() == ("True", False)
    assert state(ATCS_NATIVE="0") == ("False", True)
    with (copy / "protocol/rules.py").open("a") as file:
        file.write("\n")
    assert state() == ("False", True)


def test_no_module_has_moved_away_from_the_lists_of_what_is_compiled():
    from atcs.native.build import _COMPILED, _INTERPRETED

    assert [pattern for pattern in (*_COMPILED, *_INTERPRETED) if not any(native.PACKAGE.glob(f"{pattern}.py"))] == []


def test_no_record_is_defined_in_a_compiled_module():
    """mypyc would erase the annotations by which it is checked."""
    from atcs.native.build import sources

    assert [path.name for path in sources() if "(Record" in path.read_text()] == []


def test_only_the_first_run_says_that_it_is_compiling(tmp_path):
    first, second = (
        call(*ATCS, "run", "--overwrite", "--out", tmp_path / "out", NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        for _ in "12"
    )
    assert first.stderr.count("Compiling") == 1
    assert second.stderr == ""
    assert first.stdout == second.stdout
