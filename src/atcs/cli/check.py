"""`atcs check`."""

import json
import locale
import shutil
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from atcs.cli.options import Json, Overwrite, Seed, SignallingOption, Where, railroad_of
from atcs.protocol.base import InputWarning

if TYPE_CHECKING:
    from atcs.scenario.railroad import Railroad


def check(
    scenario: Where = None,
    signalling: SignallingOption = None,
    seed: Seed = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also write check.html there: charts, and every warning.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Check a scenario, draw its line, and warn of what will go badly on it.

    It looks for trains that fit no siding, grades that they cannot start on or be held on, blocks shorter than a
    braking distance, and more. Warnings leave the exit status 0.
    """
    railroad, passed_over = _read(scenario, signalling, seed)
    from atcs.starting.check.verdict import verdict_on

    verdict, page = verdict_on(railroad, passed_over), None
    if out is not None:
        from atcs.starting.check.page import page_of

        page = page_of(verdict).write(out, overwrite=overwrite)
    if as_json:
        print(json.dumps(verdict.summary()))
        return
    from atcs.starting.check.text import lines_of

    # In the C locale Python writes UTF-8 all the same, which the terminal may not show.
    lines = lines_of(verdict, shutil.get_terminal_size().columns, (sys.stdout.encoding, locale.getencoding()))
    print(*lines, *([f"Open {page}"] if page else []), sep="\n")


def _read(where: str | None, signalling: Any, seed: int | None) -> tuple["Railroad", list[str]]:
    """And what the reader passed over. That still goes to standard error, as it does from any command."""
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            railroad = railroad_of(where, signalling, seed)
    finally:
        for each in caught:
            warnings.showwarning(each.message, each.category, each.filename, each.lineno)
    return railroad, [str(each.message) for each in caught if issubclass(each.category, InputWarning)]
