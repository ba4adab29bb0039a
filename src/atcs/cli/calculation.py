"""How every calculation's command ends."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from atcs.reports.calculation import Calculation


def publish(calculation: "Calculation", out: Path, overwrite: bool, as_json: bool, *more: str) -> None:
    """`more` is printed under the figures. The exit status is 1 if anything could not be done."""
    page = calculation.write(out, overwrite=overwrite)
    if as_json:
        print(calculation.to_json())
    else:
        width = max((len(name) for name, _ in calculation.figures), default=0)
        figures = (f"  {name:<{width}}  {value}" for name, value in calculation.figures)
        print(f"{calculation.title}: {calculation.subtitle}", *figures, *more, f"Open {page}", sep="\n")
    for text in (*calculation.notes, *calculation.troubles):
        print(text, file=sys.stderr)
    if calculation.troubles:
        raise typer.Exit(1)
