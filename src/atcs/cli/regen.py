"""`atcs traction regen`."""

from pathlib import Path
from typing import Annotated

import typer

from atcs.cli.calculation import publish
from atcs.cli.options import Json, Out, Overwrite


def regen(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A TOML file, or an example: electric.")] = "electric",
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Work out regenerative braking effort against speed and current."""
    from atcs.traction.motor.sheets import fit_for
    from atcs.traction.regen.notches import brake_characteristics
    from atcs.traction.regen.reader import read
    from atcs.traction.regen.report import present

    reading = read(case)
    publish(fit_for(out, present(reading, brake_characteristics(reading.scheme))), out, overwrite, as_json)
