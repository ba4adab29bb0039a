"""The commands in the README and the tutorials are taken from the pages, and run.

A block of `sh` is typed, line by line. A block of `text` has lines that the command before it must print.
"""

import re
import shlex

import pytest
import typer.main

from atcs.cli.app import app
from tests.docs.newcomer import Newcomer
from tests.docs.pages import PAGES, blocks_of, code_in
from tests.support.machine import ROOT, long

WALKS = [ROOT / "README.md", *sorted((ROOT / "docs/tutorials").glob("*.md"))]
RUN_ELSEWHERE = {
    "docker compose up": ("tests/test_compose.py", 'compose("up", "--detach")'),
    "make test": ("Makefile", "tests/clean-container 'make run && make test"),
    "make install": ("Makefile", "&& make install &&"),
    ". .venv/bin/activate": ("Makefile", "&& . .venv/bin/activate && atcs "),
}
"""What installs atcs, or would run this very test, with the file and the words that run it instead."""
SMALLER = {
    "new": "--length-km 24 --trains-per-day 24",
    "capacity": "--replications 1 --hours 1 --warm-up-hours 0 --trains-per-day 24",
}
"""Options that override the page's, where there is no time for a whole study. It then prints other figures."""


def fences_of(page):
    return [(block.info, block.content.splitlines()) for block in blocks_of(page) if block.type == "fence"]


def cases():
    for page in WALKS:
        if any(line.startswith("atcs capacity ") for _, lines in fences_of(page) for line in lines):
            yield pytest.param(page, True, id=f"{page.stem}, with small studies")
            yield long(page, False, id=page.stem)
        else:
            yield pytest.param(page, False, id=page.stem)


@pytest.fixture
def newcomer(tmp_path):
    newcomer = Newcomer(tmp_path)
    yield newcomer
    newcomer.leaves()


@pytest.mark.timeout(3600)
@pytest.mark.parametrize(("page", "small"), list(cases()))
def test_each_command_works_and_prints_what_the_page_says(newcomer, page, small):
    typed = []
    for kind, lines in fences_of(page):
        assert kind in ("sh", "text"), "a block of any other kind would go untested"
        if kind == "text" and not small:
            newcomer.sees(lines)
        for line in lines if kind == "sh" else ():
            command, _, remark = (part.strip() for part in line.partition(" #"))
            if command in RUN_ELSEWHERE:
                file, words = RUN_ELSEWHERE[command]
                assert words in (ROOT / file).read_text(encoding="utf-8")
                continue
            typed.append(f"{command} {SMALLER.get(command.split()[1], '')}".strip() if small else command)
            newcomer.types(typed[-1], status=int(remark == "exits with 1"))
    newcomer.waits_for_the_railroad()

    assert typed
    results = [name for name in code_in(page) if re.fullmatch(r"\w+/\w+\.(html|csv|json)", name)]
    assert [name for name in results if not (newcomer.folder / name).exists()] == []


def strangers_in(line):
    """The words of a command line that are no command or option of atcs."""
    command, words = typer.main.get_command(app), shlex.split(line, comments=True)[1:]
    while hasattr(command, "commands") and words and re.fullmatch(r"[a-z][a-z-]*", words[0]):
        if (name := words.pop(0)) not in command.commands:
            return [name]
        command = command.commands[name]
    known = {"--help", *(name for option in command.params for name in option.opts + option.secondary_opts)}
    ours = re.split(r" (?:--|&&|\|) ", " ".join(["", *words, ""]))[0]
    return [name for name in re.findall(r"--[a-z][\w-]*", ours) if name not in known]


def test_no_page_gives_a_command_or_an_option_that_does_not_exist():
    lines = {
        line.removeprefix("$ "): page.name
        for page in PAGES
        for line in code_in(page) + [line for kind, lines in fences_of(page) if kind in ("sh", "") for line in lines]
        if re.match(r"(\$ )?atcs ", line)
    }

    assert len(lines) > 100
    assert strangers_in("atcs traction motor --seed 1") == ["--seed"]
    assert [(page, line) for line, page in lines.items() if strangers_in(line)] == []
