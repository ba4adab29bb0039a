"""`atcs traction supply`."""

from pathlib import Path
from typing import Annotated

import typer

from atcs.cli.calculation import publish
from atcs.cli.options import Json, Out, Overwrite
from atcs.protocol.base import InputError
from atcs.units import DAY_S


def supply(
    network: Annotated[
        str, typer.Argument(metavar="NETWORK", help="A TOML file, or an example: electrified, grid or textbook.")
    ] = "electrified",
    run: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR|FILE.csv", help="Take the loads from the trains of `atcs run --trace`, or of `atcs runtime`."
        ),
    ] = None,
    loading: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Only this loading. With --run: its schedule, demands and outages."),
    ] = None,
    window: Annotated[
        list[float] | None, typer.Option(metavar="MINUTES", help="To average over; may be repeated. Default: 1 and 10.")
    ] = None,
    step: Annotated[
        int | None, typer.Option(metavar="SECONDS", min=1, max=DAY_S, help="Between load flows. Default: 1.")
    ] = None,
    train: Annotated[list[str] | None, typer.Option(metavar="ID", help="Only this train; may be repeated.")] = None,
    electrify: Annotated[
        bool, typer.Option("--electrify", help="Take diesel trains as if they were electric.")
    ] = False,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Work out the unbalance that single-phase substations cause in a three-phase network."""
    for_a_run = {"--window": window, "--step": step, "--train": train, "--electrify": electrify}
    if run is None and (given := [option for option, value in for_a_run.items() if value]):
        raise InputError(f"{given[0]}: is for the trains of a run; expected --run too")

    from atcs.traction.supply import loadings
    from atcs.traction.supply.reading import read_study

    study = read_study(network)
    chosen = None if loading is None else loadings.named(study, loading)
    if run is None:
        return publish(loadings.report(study, [chosen] if chosen else study.loadings), out, overwrite, as_json)

    from atcs.traction.supply import day
    from atcs.traction.supply.feeders import gather
    from atcs.traction.supply.grid import Grid
    from atcs.traction.supply.trains import read_draws

    steps = day.windows(window or (), step or 1)
    feeders = gather(study, read_draws(run, train or (), electrify), step or 1)
    grid = Grid(chosen.network if chosen else study.network)
    return publish(day.report(study, grid, feeders, steps), out, overwrite, as_json)
