"""`atcs runtime`."""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, cast

import typer

from atcs.cli.calculation import publish
from atcs.cli.options import Json, Out, Overwrite, Where, check_ranges
from atcs.protocol.base import InputError
from atcs.units import DAY_S

if TYPE_CHECKING:
    from atcs.physics.locomotive import Locomotive

Direction = StrEnum("Direction", ["forward", "reverse", "both"])
_LONGEST_S = 30 * DAY_S


def runtime(
    scenario: Where = None,
    train: Annotated[
        str | None, typer.Option(metavar="FILE", help="railtoolkit YAML, TTOBench JSON, or a scenario's trains.")
    ] = None,
    path: Annotated[
        str | None, typer.Option(metavar="FILE", help="railtoolkit YAML, TTOBench JSON, or a scenario's line.")
    ] = None,
    ids: Annotated[
        list[str] | None, typer.Option("--id", metavar="TRAIN", help="Only this train. May be repeated.")
    ] = None,
    direction: Annotated[
        Direction, typer.Option(help="Forward is a train's own direction, or the path's.")
    ] = Direction["forward"],
    make_up: Annotated[
        float | None, typer.Option(metavar="PCT", help="Coast, so that each section takes this much longer.")
    ] = None,
    time_s: Annotated[
        float | None, typer.Option("--time", metavar="SECONDS", help="Take this long, with the least energy.")
    ] = None,
    margins: Annotated[
        bool, typer.Option("--margins/--no-margins", help="Whether a scenario's train is driven as in `atcs run`.")
    ] = True,
    locomotive: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Haul with the one that `atcs traction motor` wrote here.")
    ] = None,
    dwell: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="At each stop on the way. Default: the file's, or none.")
    ] = None,
    rms: Annotated[
        list[str] | None,
        typer.Option(metavar="FROM:TO", help="Give the RMS currents between these seconds. May be repeated."),
    ] = None,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Work out running times, energy and fuel for each train alone: all out, coasting, or for the least energy."""
    if make_up is not None and time_s is not None:
        raise InputError("--make-up and --time: each sets the running time; expected only one of them")
    if None not in (scenario, train, path):
        raise InputError("SCENARIO: --train and --path leave nothing to take from it; expected only two of the three")
    check_ranges(("--make-up", make_up, 0, 1000), ("--time", time_s, 1, _LONGEST_S), ("--dwell", dwell, 0, DAY_S))
    intervals = [_interval(text) for text in rms or ()]

    from atcs.traction.running import all_out, least_energy, read_trips, with_make_up
    from atcs.traction.running.report import calculate

    files = (scenario if train is None else train, scenario if path is None else path)
    trips = read_trips(
        *files,
        ids=ids or (),
        direction=cast(Any, direction.value),
        margins=margins,
        locomotive=_locomotive(locomotive) if locomotive else None,
        dwell_s=dwell,
    )
    drive: Any = all_out
    how = "all out"
    if make_up is not None:
        drive, how = partial(with_make_up, make_up_pct=make_up), f"with {make_up:g} % make-up time"
    elif time_s is not None:
        drive, how = partial(least_energy, time_s=time_s), f"with the least energy in {time_s:g} s"
    how += ", within the engineman's margins" * bool(trips[0].train.margins)
    calculation, lines = calculate(trips, drive, how, intervals, [Path(file) for file in files if file])
    publish(calculation, out, overwrite, as_json, *lines)


def _interval(text: str) -> tuple[float, float]:
    try:
        from_s, to_s = map(float, text.split(":"))
    except ValueError:
        from_s = to_s = 0.0
    if not 0 <= from_s < to_s <= _LONGEST_S:
        raise InputError(f"--rms: got {text!r}; expected seconds from the start, the earlier first, such as 60:600")
    return from_s, to_s


def _locomotive(folder: Path) -> "Locomotive":
    from atcs.scenario.locomotives import load_locomotives

    first, *others = load_locomotives(folder).values()
    if others:
        raise InputError(f"{folder / 'locomotives.csv'}: it has {len(others) + 1} types; expected one for --locomotive")
    return first
