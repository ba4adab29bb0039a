"""`atcs node`."""

from pathlib import Path
from typing import cast

from atcs.cli.signals import run_until_stopped
from atcs.protocol.addresses import HANDLER, MANAGEMENT, SAFETY, Kind
from atcs.protocol.base import InputError
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.host import Host
from atcs.runtime.mqtt.node import NodeClient


def node_command(
    kind: str, name: str | None, broker: str, journal: Path, run: str | None, health_file: Path | None
) -> None:
    if name is None and kind not in (SAFETY, MANAGEMENT, HANDLER):
        raise InputError(f"atcs node {kind}: there are several of these; expected a name, or --all")
    client = NodeClient(
        Address.parse(broker),
        cast(Kind, kind),
        name or kind,
        run=run,
        journal_path=journal if kind == SAFETY else None,
        health_file=health_file,
    )
    run_until_stopped(client.serve())


def host_command(kind: str, broker: str, journal: Path, health_file: Path | None) -> None:
    run_until_stopped(Host(Address.parse(broker), [cast(Kind, kind)], journal).serve(health_file))
