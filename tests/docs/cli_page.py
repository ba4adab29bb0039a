"""Writes the part of `docs/cli.md` that lists every command and option, from the program itself. Run by `make docs`."""

import re
from enum import Enum

import typer.main

from atcs.cli.app import app
from tests.support.machine import ROOT

PAGE = ROOT / "docs/cli.md"
MARK = "<!-- `make docs` writes the rest of this page from the program's own help. -->\n"
EXPLAINED_IN = {
    "new": "starting.md",
    "check": "starting.md",
    "schema": "starting.md",
    "run": "outputs.md",
    "up": "running.md",
    "node": "running.md#the-processes",
    "inject": "running.md#injecting-a-fault",
    "campaign": "campaigns.md",
    "replay": "campaigns.md#replay",
    "capacity": "capacity.md",
    "plan": "dispatching.md#displib-problems",
    "braking": "braking.md",
    "runtime": "runtime.md",
    "timetable": "timetable.md",
    "empties": "empties.md",
    "conform": "outside-nodes.md#atcs-conform",
    "traction motor": "motors.md",
    "traction regen": "motors.md#the-brake",
    "traction rectifier": "rectifier.md",
    "traction supply": "supply.md",
}


def commands_of(group, words=()):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_of(command, (*words, name))
        elif not command.hidden:
            yield " ".join((*words, name)), command


def cell(text):
    return text.replace("|", r"\|")


def plain(value):
    return str(value.value if isinstance(value, Enum) else value)


def is_argument(parameter):
    return parameter.param_type_name == "argument"


def usage_of(parameter):
    if is_argument(parameter):
        name = (parameter.metavar or parameter.name.upper()).strip("[]")
        return name if parameter.required else f"[{name}]"
    names = ", ".join(parameter.opts + parameter.secondary_opts)
    if parameter.is_flag:
        return names
    return f"{names} {parameter.metavar or '|'.join(map(plain, parameter.type_descriptor.annotation))}"


def meaning_of(parameter):
    sentences = [parameter.help] if parameter.help else []
    if parameter.required and not is_argument(parameter):
        sentences.append("Required.")
    if parameter.secondary_opts:
        sentences.append(f"Default: `{(parameter.opts if parameter.default else parameter.secondary_opts)[0]}`.")
    elif parameter.default is not None and parameter.default is not False:
        sentences.append(f"Default: `{plain(parameter.default)}`.")
    if parameter.envvar:
        sentences.append(f"`${parameter.envvar}` also sets it.")
    return " ".join(sentences)


def table_of(command):
    shown = [parameter for parameter in command.params if not parameter.hidden]
    rows = [f"| `{cell(usage_of(parameter))}` | {cell(meaning_of(parameter))} |" for parameter in shown]
    return "\n".join(["| | Meaning |", "|---|---|", *rows])


def summary_of(command):
    return " ".join(command.help.split("\n\n")[0].split())


def section_of(name, command):
    usage = " ".join(["atcs", name, *(usage_of(parameter) for parameter in command.params if is_argument(parameter))])
    more = EXPLAINED_IN[name]
    title = re.match(r"# (.+)", (PAGE.parent / more.partition("#")[0]).read_text(encoding="utf-8"))[1]
    return f"### `atcs {name}`\n\n    {usage}\n\n{summary_of(command)} See [{title}]({more}).\n\n{table_of(command)}"


def page():
    root = typer.main.get_command(app)
    commands = dict(commands_of(root))
    index = [f"| [`atcs {name}`](#atcs-{name.replace(' ', '-')}) | {summary_of(it)} |" for name, it in commands.items()]
    parts = [
        "## Commands",
        "\n".join(["| Command | Does |", "|---|---|", *index]),
        "### `atcs`",
        table_of(root),
        *(section_of(name, command) for name, command in commands.items()),
    ]
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
