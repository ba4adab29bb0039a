"""The list of commands, and completion in the shell."""

import os
import shlex
import subprocess
from importlib.metadata import version

import pytest
from typer.testing import CliRunner

from atcs.cli.app import app
from tests.support.machine import ATCS


def printed(*arguments, **env):
    return CliRunner(env={"COLUMNS": "80", **env}).invoke(app, arguments, prog_name="atcs").stdout


def offered(line):
    words = line.split(" ")
    return printed(_ATCS_COMPLETE="complete_bash", COMP_WORDS=line, COMP_CWORD=str(len(words) - 1)).split()


def test_the_commands_begin_with_a_newcomers_and_each_has_one_whole_line():
    lines = printed("--help").split("Commands:\n")[1].split("\n\n")[0].splitlines()

    assert [line.split()[0] for line in lines[:4]] == ["new", "check", "run", "capacity"]
    assert [line for line in lines if not line.endswith(".") or line.endswith("...")] == []


def test_the_version_is_the_packages():
    assert printed("--version") == f"atcs {version('atcs')}\n"


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("atcs ch", ["check"]),
        ("atcs run br", ["break-in-two", "bridges/", "broken-rail", "brook.xlsx"]),
        ("atcs capacity --versus cp", ["cp-rail-1971"]),
        ("atcs inject switch_", ["switch_unlocked", "switch_stuck"]),
        ("atcs run --signalling v", ["virtual"]),
        ("atcs run --dispatcher l", ["lookahead"]),
        ("atcs new --length", ["--length-km", "--length-mi"]),
        # These are left to the shell, which completes a path.
        ("atcs run bridges/", []),
        ("atcs run --out br", []),
    ],
)
def test_tab_completes(tmp_path, monkeypatch, line, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "bridges").mkdir()
    (tmp_path / "brook.xlsx").touch()
    (tmp_path / "brook.csv").touch()

    assert offered(line) == words


def test_the_script_works_in_bash(tmp_path):
    command = tmp_path / "atcs"
    command.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, ATCS))} "$@"\n')
    command.chmod(0o755)
    script = """eval "$(atcs --show-completion)"
        COMP_WORDS=(atcs run one-m) COMP_CWORD=2 && _atcs_completion atcs && echo "${COMPREPLY[@]}" """
    env = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}

    done = subprocess.run(["bash", "-c", script], env=env, capture_output=True, text=True, check=True)

    assert done.stdout == "one-meet\n"
