"""The arguments and options that commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from atcs.cli import completion
from atcs.protocol.base import InputError

Signalling = StrEnum("Signalling", ["fixed", "virtual", "moving"])
_DISPATCHERS = ("first-come", "priority", "lookahead", "optimal")
Kind = StrEnum("Kind", ["safety", "management", "handler", "onboard", "wayside", "track-forces"])

Where = Annotated[
    str | None,
    typer.Argument(
        metavar="SCENARIO",
        autocompletion=completion.scenarios,
        help="A workbook (.xlsx), a TOML file, a folder holding scenario.toml, or the name of one that ships. "
        "Default: demo.",
    ),
]
SignallingOption = Annotated[Signalling | None, typer.Option(help="The kind of block. Overrides the scenario's.")]


def _dispatcher(text: str | None) -> str | None:
    if text is None or text in _DISPATCHERS or ":" in text:
        return text
    raise typer.BadParameter(f"{text!r} is not one of {', '.join(map(repr, _DISPATCHERS))}, or FILE.py:CLASS.")


DispatcherOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        callback=_dispatcher,
        autocompletion=lambda: list(_DISPATCHERS),
        help=f"{', '.join(_DISPATCHERS)}, or your own as FILE.py:CLASS or MODULE:CLASS. Overrides the scenario's. "
        "Default: lookahead.",
    ),
]
OwnDispatcher = Annotated[
    str | None,
    typer.Option("--dispatcher", metavar="FILE.py:CLASS", help="The class, if the run had a dispatcher of your own."),
]
Jobs = Annotated[int | None, typer.Option(metavar="N", min=1, max=1024, help="Processes. Default: one for each core.")]
Seed = Annotated[
    int | None, typer.Option(metavar="N", help="For all that is left to chance. Overrides the scenario's.")
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the results.")]
Overwrite = Annotated[
    bool, typer.Option("--overwrite", help="Discard the earlier results there, instead of moving them to earlier/N.")
]
Trace = Annotated[bool, typer.Option("--trace", help="Also write trace.csv and power.csv: every train, each second.")]
Messages = Annotated[bool, typer.Option("--messages", help="Also write messages.jsonl: every message.")]
ObservedOption = Annotated[
    Path | None,
    typer.Option("--observed", metavar="OS.csv", help="A real train sheet: draw it over the run, and give the error."),
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as one JSON object, and nothing else.")]
HealthFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Touch this every few seconds while the broker is there.")
]
Keys = Annotated[
    Path | None,
    typer.Option(metavar="DIR", envvar="ATCS_KEYS", help="The folder of keys. Default: ~/.local/state/atcs/keys."),
]


def check_ranges(*options: tuple[str, float | None, float, float]) -> None:
    """Each is a name, its value if given, the least and the most. Typer's own check lets `nan` through."""
    problems = [
        f"{name}: got {value}; expected a number from {low} to {high}"
        for name, value, low, high in options
        if value is not None and not low <= value <= high
    ]
    if problems:
        raise InputError("\n".join(problems))


def keys_folder(given: Path | None) -> Path:
    from atcs.runtime.mqtt.keys import default_folder

    return (given or default_folder()).absolute()


def name_dispatcher(own: str | None, scenario: Any) -> None:
    """Raises `InputError` now, and not in another process, if the scenario needs a class that can't be had."""
    if own or scenario.dispatching.dispatcher == "own":
        from atcs.runtime.own_dispatcher import chooser, name_class

        if own:
            name_class(own)
        chooser()


def railroad_of(where: str | None, signalling: Any, seed: int | None, dispatcher: Any = None) -> Any:
    from atcs.scenario.railroad import compile_railroad
    from atcs.scenario.reader import load

    own = dispatcher if dispatcher and ":" in dispatcher else None
    scenario = load(
        where, signalling=signalling and signalling.value, seed=seed, dispatcher="own" if own else dispatcher
    )
    name_dispatcher(own, scenario)
    return compile_railroad(scenario)
