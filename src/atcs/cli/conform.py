"""`atcs conform`."""

from pathlib import Path
from typing import Annotated, Any, cast

import typer

from atcs.cli.options import Json, Kind
from atcs.protocol.base import InputError
from atcs.units import DAY_S

_LONGEST_S = DAY_S


def conform(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help=f"One of {', '.join(Kind)}.")],
    command: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[-- COMMAND...]",
            help="Starts the node, with {host}, {port}, {name} and {key} filled in. With none, start it yourself.",
        ),
    ] = None,
    rule: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Check only this, such as link.age or 'link.*'. May be repeated."),
    ] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the rules, and check nothing.")] = False,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="For the node to join, and for each reply.")] = 10,
    port: Annotated[int | None, typer.Option(metavar="N", min=1, max=65535, help="The broker's. Default: any.")] = None,
    keys: Annotated[Path | None, typer.Option(metavar="DIR", help="A folder of keys. Default: new ones.")] = None,
    json: Json = False,
) -> None:
    """Check an outside node against the specification."""
    if not 0 < timeout <= _LONGEST_S:
        raise InputError(f"--timeout: got {timeout:g}; expected seconds, above 0 and up to {_LONGEST_S}")
    from atcs.cli.verdicts import Sitting, list_rules
    from atcs.studies.conform.exam import rules_of

    rules = rules_of(cast(Any, kind.value), rule or ())
    if listing:
        list_rules(rules, as_json=json)
        return
    sitting = Sitting(cast(Any, kind.value), rules, command or [], timeout, port, keys and keys.absolute())
    raise typer.Exit(sitting.run(as_json=json))
