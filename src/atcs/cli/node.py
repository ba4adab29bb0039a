"""`atcs node`."""

import asyncio
from dataclasses import dataclass
from pathlib import Path

from atcs.cli.stopping import run_until_stopped
from atcs.protocol.addresses import HANDLER, MANAGEMENT, SAFETY, Kind
from atcs.protocol.base import InputError
from atcs.protocol.codec import user_of
from atcs.runtime.journal import FILE_NAMES
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.client import log_in
from atcs.runtime.mqtt.host import Host
from atcs.runtime.mqtt.node import NodeClient

_AFRESH_S = 0.5


@dataclass(frozen=True)
class NodeOptions:
    kind: Kind
    broker: str
    keys: Path
    journal: Path | None
    health_file: Path | None
    lockstep: bool = True

    @property
    def journals(self) -> dict[str, Path]:
        return {self.kind: self.journal or Path("out", FILE_NAMES[self.kind])} if self.kind in FILE_NAMES else {}


def node_command(options: NodeOptions, name: str | None, run: str | None, *, hosted: bool) -> None:
    if name is None and options.kind not in (SAFETY, MANAGEMENT, HANDLER):
        raise InputError(f"atcs node {options.kind}: there are several of these; expected a name, or --all")
    if name and any("\ud800" <= character <= "\udfff" for character in name):
        raise InputError(f"atcs node {options.kind}: {name!r} is not text; expected a node's name")
    run_until_stopped(_play(options, name or options.kind, run, hosted))


async def _play(options: NodeOptions, name: str, run: str | None, hosted: bool) -> None:
    """After a crash a host starts a new process. With no host, this one starts afresh."""
    login = await log_in(Address.parse(options.broker), options.keys, user_of(name))
    journal_path = options.journals.get(options.kind)
    while True:
        life = NodeClient(
            login,
            options.kind,
            name,
            run=run,
            journal_path=journal_path,
            lockstep=options.lockstep,
            health_file=options.health_file,
        )
        await life.serve()
        if hosted or not life.crashed:
            return
        run = life.run
        await asyncio.sleep(_AFRESH_S)


def host_command(options: NodeOptions) -> None:
    if not options.lockstep:
        raise InputError("--no-lockstep: is for one node that the scenario lists as external; expected no --all")
    host = Host(Address.parse(options.broker), options.keys, options.journals)
    run_until_stopped(host.serve(options.kind, options.health_file))
