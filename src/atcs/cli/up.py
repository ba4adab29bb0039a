"""`atcs up`."""

import asyncio
import sys
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console

from atcs.cli.options import keys_folder
from atcs.cli.result import INTERRUPTED, Output
from atcs.cli.signals import run_until_stopped
from atcs.cli.watch import served, show_on
from atcs.protocol.addresses import WORLD
from atcs.protocol.base import InputError
from atcs.protocol.codec import user_of
from atcs.reports.tables import Results
from atcs.runtime.clock import Clock
from atcs.runtime.journal import FILE_NAMES, Journal
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.broker import OWN_BROKERS, own_broker
from atcs.runtime.mqtt.conductor import Conductor
from atcs.runtime.mqtt.connection import Login, log
from atcs.runtime.mqtt.host import Host
from atcs.runtime.mqtt.keys import key_path, make_keys
from atcs.runtime.mqtt.notice import Notice, posted
from atcs.runtime.mqtt.users import hand_out_keys, holders_of, write_broker_files
from atcs.scenario.railroad import Railroad


@dataclass(frozen=True)
class UpOptions:
    broker: str | None
    keys: Path | None
    speed: float
    exit_when_done: bool
    bind: str
    port: int | None
    watchdog_s: float
    world_only: bool
    health_file: Path | None


def parse_speed(text: str) -> float:
    with suppress(ValueError):
        if (speed := inf if text == "max" else float(text)) > 0:
            return speed
    raise InputError(f"--speed: {text!r} is not a speed; expected a number above 0, or max")


def up_command(railroad: Railroad, options: UpOptions, output: Output) -> int:
    session = _Up(railroad, options, output)
    run_until_stopped(session.main())
    return session.status


class _Up:
    def __init__(self, railroad: Railroad, options: UpOptions, output: Output) -> None:
        self._railroad = railroad
        self._options = options
        self._output = output
        terminal = (sys.stderr if output.as_json else sys.stdout).isatty()
        self._console = Console(stderr=output.as_json, markup=False, highlight=False, width=None if terminal else 120)
        self.status = INTERRUPTED

    async def main(self) -> None:
        options = self._options
        async with AsyncExitStack() as stack:
            folder, keys = self._make_keys(stack)
            if options.broker is None or options.broker in OWN_BROKERS:
                which, address = await stack.enter_async_context(own_broker(keys, options.broker))
            else:
                which, address = "the broker", Address.parse(options.broker)
                write_broker_files(folder / "broker", keys)
            conductor = Conductor(
                Clock(self._railroad),
                Login(address, WORLD, keys[WORLD], key_path(folder, WORLD)),
                keys,
                speed=options.speed,
                watchdog_s=options.watchdog_s,
                health_file=options.health_file,
            )
            await stack.enter_async_context(conductor.gate.connection.kept_open())
            self._console.print(f"Connected to {which} at {address}")
            for name in self._railroad.scenario.external:
                line = f"The key of {name} is {key_path(folder, user_of(name))}"
                self._console.print(line, markup=False, emoji=False, soft_wrap=True)
            if options.port:
                await stack.enter_async_context(served(options.bind, options.port, conductor))
                self._console.print(f"Watch at http://{Address(options.bind, options.port)}/")
            if not options.world_only:
                journals = {kind: self._output.folder / name for kind, name in FILE_NAMES.items()}
                for path in journals.values():
                    Journal(path, conductor.gate.run).close()  # So that a bad one is an error, not a silent node.
                host = Host(address, folder, journals, conductor.switchboard.died)
                conductor.on_roster = host.follow
                stack.push_async_callback(host.close)
            await self._run(conductor, Notice(broker=str(address), keys=folder, run=conductor.gate.run))
            if not options.exit_when_done:
                self._console.print("The run is over. Ctrl-C to exit.")
                await asyncio.Event().wait()

    def _make_keys(self, stack: AsyncExitStack) -> tuple[Path, dict[str, bytes]]:
        holders, folder = holders_of(self._railroad), keys_folder(self._options.keys)
        try:
            keys = make_keys(folder, holders)
        except InputError as error:
            if self._options.keys:
                raise
            folder = Path(stack.enter_context(TemporaryDirectory(prefix="atcs-keys-")))
            log.warning("%s. This run's keys are in %s instead", error, folder)
            keys = make_keys(folder, holders)
        if self._options.world_only:
            hand_out_keys(folder, keys, holders)
        return folder, keys

    async def _run(self, conductor: Conductor, notice: Notice) -> None:
        clock = conductor.clock
        with self._output.logs(self._railroad.scenario) as logs, posted(self._output.folder, notice):
            clock.log_to(logs)
            display = asyncio.create_task(show_on(self._console, conductor))
            try:
                await conductor.run()
            except asyncio.CancelledError:
                clock.interrupt()
            finally:
                display.cancel()
                with suppress(asyncio.CancelledError):
                    await display
            outcome = clock.outcome()
        outcome.repeatable = conductor.switchboard.repeatable
        scenario, dropped = self._railroad.scenario, conductor.gate.dropped
        self.status = self._output.publish(
            Results(scenario, outcome, dropped, notes=logs.notes, sheet=self._output.sheet, railroad=self._railroad)
        )
        if outcome.interrupted:
            raise asyncio.CancelledError
