"""`atcs braking`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from atcs.cli.options import Json, Out, Overwrite, check_ranges
from atcs.protocol.base import InputError


def braking(
    cars: Annotated[int, typer.Option(metavar="N", help="Not counting the locomotives.")],
    tonnes: Annotated[float, typer.Option(metavar="T", help="The whole train.")],
    speed_kmh: Annotated[float, typer.Option(metavar="V", help="The speed to stop from.")],
    length_m: Annotated[float | None, typer.Option(metavar="L", help="Default: 17.7 m a car.")] = None,
    grade_pct: Annotated[float, typer.Option(metavar="G", help="Negative downhill.")] = 0.0,
    braking_ratio: Annotated[
        float | None, typer.Option(metavar="R", help="The net ratio, such as 0.11. Default: by the weight of a car.")
    ] = None,
    remote_locomotives: Annotated[
        int, typer.Option(metavar="N", help="At the rear, where they also work the air brake.")
    ] = 0,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Work out a train's stopping distances, and plot its warning, enforcement and true curves."""
    from atcs.scenario.schema import LONGEST_TRAIN_M
    from atcs.scenario.trains import CAR_M
    from atcs.tables.columns import FASTEST_KMH
    from atcs.units import KMH_PER_M_S

    check_ranges(  # Those of a scenario's train.
        ("--cars", cars, 0, 1000),
        ("--tonnes", tonnes, 10, 100_000),
        ("--speed-kmh", speed_kmh, 1, FASTEST_KMH),
        ("--length-m", length_m, 5, LONGEST_TRAIN_M),
        ("--grade-pct", grade_pct, -15, 15),
        ("--braking-ratio", braking_ratio, 0.01, 1),
        ("--remote-locomotives", remote_locomotives, 0, 39),
    )
    if length_m is None and not 0 < cars * CAR_M <= LONGEST_TRAIN_M:
        cause = f"{cars} cars of {CAR_M} m are {cars * CAR_M:.0f} m long"
        raise InputError(f"--cars: {cause}; expected --length-m, or 1 to {int(LONGEST_TRAIN_M / CAR_M)} cars")

    from atcs.reports.braking import write_plot
    from atcs.studies.braking.distances import curves, make_up

    train = make_up(cars, tonnes, length_m=length_m, braking_ratio=braking_ratio, remote_locomotives=remote_locomotives)
    result = curves(train, speed_kmh / KMH_PER_M_S, grade_pct)
    path = write_plot(out, result, overwrite=overwrite)
    if as_json:
        print(json.dumps(result.summary()))
    else:
        print(result.title(), *(f"  {name:<15} {value}" for name, value in result.figures()), f"Open {path}", sep="\n")
    if trouble := result.trouble():
        print(trouble, file=sys.stderr)
        raise typer.Exit(1)
