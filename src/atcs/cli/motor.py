"""`atcs traction motor`."""

from pathlib import Path
from typing import Annotated

import typer

from atcs.cli.calculation import publish
from atcs.cli.options import Json, Out, Overwrite


def motor(
    case: Annotated[
        str, typer.Argument(metavar="CASE", help="A TOML file, or an example: electric or diesel-electric.")
    ] = "electric",
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Work out tractive effort, speed and efficiency against current, from a motor's curves."""
    from atcs.traction.motor.notches import characteristics
    from atcs.traction.motor.reader import read
    from atcs.traction.motor.report import present
    from atcs.traction.motor.sheets import fit_for

    design, source = read(case)
    publish(fit_for(out, present(design, source, characteristics(design))), out, overwrite, as_json)
