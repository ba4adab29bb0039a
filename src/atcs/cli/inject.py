"""`atcs inject`."""

import os
from pathlib import Path
from typing import Annotated, Any

import typer

from atcs.cli import completion
from atcs.cli.options import Json, Keys, keys_folder
from atcs.protocol.base import InputError
from atcs.reports.times import clock_time


def _cell(metavar: str, meaning: str) -> Any:
    """A cell is passed on as text, so that the railroad reads it just as it would in a scenario."""
    return typer.Option(metavar=metavar, help=meaning)


def inject(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="KIND", autocompletion=completion.fault_kinds, help="A kind of fault, such as broken_rail or crash."
        ),
    ],
    train: Annotated[str | None, _cell("ID", "The train that it happens to.")] = None,
    at_km: Annotated[str | None, _cell("KM", "Its place.")] = None,
    at_mi: Annotated[str | None, _cell("MI", "Its place, in miles.")] = None,
    at_post: Annotated[str | None, _cell("POST", "Its place, as a post such as 101.2X.")] = None,
    track: Annotated[str | None, _cell("NAME", "The track of that place.")] = None,
    node: Annotated[str | None, _cell("NAME", "The node or device that it happens to.")] = None,
    value: Annotated[str | None, _cell("N", "Its size, for the kinds that have one.")] = None,
    minutes: Annotated[str | None, _cell("N", "Until it is mended. Default: never.")] = None,
    start: Annotated[str | None, _cell("HH:MM", "On the railroad's clock. Default: now.")] = None,
    broker: Annotated[str | None, typer.Option(metavar="HOST:PORT", help="The railroad's broker.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Or the --out folder of its `atcs up`. Default: out.")
    ] = None,
    keys: Keys = None,
    json: Json = False,
) -> None:
    """Put a fault into a railroad that is running."""
    cells = {"kind": kind, "train": train, "at_km": at_km, "at_mi": at_mi, "at_post": at_post}
    cells |= {"track": track, "node": node, "value": value, "minutes": minutes, "start": start}
    entry = {column: os.fsencode(cell).decode(errors="replace") for column, cell in cells.items() if cell is not None}
    if broker and out:
        raise InputError("--out: this and --broker each name a railroad; expected only one of them")
    if not out:
        broker = broker or os.environ.get("ATCS_BROKER")
    _show(entry, _request(entry, broker, out or Path("out"), keys), as_json=json)


def _request(entry: dict[str, str], broker: str | None, out: Path, keys: Path | None) -> int:
    import asyncio

    from atcs.protocol.codec import OPERATOR
    from atcs.runtime.mqtt.address import Address
    from atcs.runtime.mqtt.client import log_in
    from atcs.runtime.mqtt.injection import request_fault
    from atcs.runtime.mqtt.notice import read_notice

    run = None
    if not broker:
        notice = read_notice(out)
        broker, keys, run = notice.broker, keys or notice.keys, notice.run
    address = Address.parse(broker)

    async def request() -> int:
        return await request_fault(await log_in(address, keys_folder(keys), OPERATOR), run, entry)

    return asyncio.run(request())


def _show(entry: dict[str, str], start_s: int, *, as_json: bool) -> None:
    import json

    kind = entry["kind"].casefold()
    if as_json:
        print(json.dumps({"kind": kind, "start_s": start_s}))
        return
    place = "train" in entry and any(column.startswith("at_") for column in entry)
    condition = f", or when {entry['train']} reaches its place if that is later" if place else ""
    print(f"{kind} starts at {clock_time(start_s)}{condition}")
