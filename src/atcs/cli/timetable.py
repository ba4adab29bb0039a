"""`atcs timetable`."""

import shlex
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from atcs.cli.options import Json, Out, Overwrite, Seed, SignallingOption, Where

Planner = StrEnum("Planner", {name: name for name in ("first-come", "priority", "lookahead", "optimal")})  # type: ignore[misc]


def timetable(
    where: Where = None,
    signalling: SignallingOption = None,
    dispatcher: Annotated[Planner | None, typer.Option(help="Who settles the meets. Overrides the scenario's.")] = None,
    margin: Annotated[
        int, typer.Option(metavar="PCT", min=0, max=100, help="Added to running times, for a late train to make up.")
    ] = 0,
    buffer_s: Annotated[
        int, typer.Option(metavar="S", min=0, max=3600, help="Kept between two trains, beyond what signalling needs.")
    ] = 60,
    verify: Annotated[bool, typer.Option("--verify", help="Then run it, and say how well it is kept.")] = False,
    seed: Seed = None,
    out: Out = Path("out/timetable"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Make a conflict-free timetable from a scenario's departures, as a table, a chart and a scenario to run."""
    from tempfile import TemporaryDirectory

    from atcs.cli.calculation import publish
    from atcs.cli.options import railroad_of
    from atcs.cli.progress import progress_bar
    from atcs.outputs.folder import check
    from atcs.runtime.single import refuse_external
    from atcs.studies.timetable import folder, punctuality
    from atcs.studies.timetable.making import make_timetable
    from atcs.studies.timetable.report import report
    from atcs.studies.timetable.table import timings_of

    scenario = railroad_of(where, signalling, seed, dispatcher and dispatcher.value).scenario
    sources = folder.sources_of(scenario)
    check(out, folder.CONTENTS, sources)
    if verify:
        refuse_external(scenario, ())
    with progress_bar(len(scenario.document.get("trains", [])), "trains tried") as show:
        made = make_timetable(scenario, margin, buffer_s, show)
    table, ran = timings_of(made), None
    if verify:
        with TemporaryDirectory() as trial:  # What is run is what its files read back as.
            railroad = railroad_of(str(folder.write_scenario(trial, made.document)), None, None)
        with progress_bar(len(scenario.trains), "trains in") as show:
            ran = punctuality.verify(railroad, table, lambda clock: show("Running", clock.world.arrived))
    elsewhere = " --out out/run" * (out.resolve() == Path("out").resolve())
    advice = f"Run it with: atcs run {shlex.quote(str(out))}{elsewhere}"
    publish(report(made, table, ran, sources), out, overwrite, as_json, advice)
