"""`atcs empties`."""

from pathlib import Path
from typing import Annotated

import typer

from atcs.cli.calculation import publish
from atcs.cli.options import Json, Out, Overwrite, check_ranges
from atcs.units import DAY_S


def empties(
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A TOML file, or an example: prairie, harvest or cost-table.")
    ] = "prairie",
    seconds: Annotated[
        float, typer.Option(metavar="N", help="For the search for whole wagons, where types compete for a full link.")
    ] = 60,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Find the least-cost movement of empty wagons."""
    from atcs.studies.empties.plan import distribute
    from atcs.studies.empties.reader import read
    from atcs.studies.empties.report import present

    check_ranges(("--seconds", seconds, 0, DAY_S))
    reading = read(case)
    publish(present(reading, distribute(reading.problem, seconds)), out, overwrite, as_json)
