"""`atcs up`."""

import asyncio
import sys
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from math import inf
from pathlib import Path
from typing import get_args

from rich.console import Console

from atcs.cli.result import INTERRUPTED, Output
from atcs.cli.signals import run_until_stopped
from atcs.cli.watch import served, show_on
from atcs.protocol.addresses import Kind
from atcs.protocol.base import InputError
from atcs.reports.tables import Results
from atcs.runtime.clock import Clock
from atcs.runtime.journal import FILE_NAME
from atcs.runtime.mqtt.address import Address
from atcs.runtime.mqtt.broker import OWN_BROKERS, own_broker
from atcs.runtime.mqtt.conductor import Conductor
from atcs.runtime.mqtt.host import Host
from atcs.scenario.railroad import Railroad


@dataclass(frozen=True)
class UpOptions:
    broker: str | None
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
            if options.broker is None or options.broker in OWN_BROKERS:
                which, address = await stack.enter_async_context(own_broker(options.broker))
            else:
                which, address = "the broker", Address.parse(options.broker)
            clock = Clock(self._railroad)
            conductor = Conductor(
                clock, address, speed=options.speed, watchdog_s=options.watchdog_s, health_file=options.health_file
            )
            await stack.enter_async_context(conductor.switchboard.connection.kept_open())
            self._console.print(f"Connected to {which} at {address}")
            if options.port:
                await stack.enter_async_context(served(options.bind, options.port, conductor))
                self._console.print(f"Watch at http://{Address(options.bind, options.port)}/")
            if not options.world_only:
                host = Host(address, get_args(Kind), self._output.folder / FILE_NAME, conductor.switchboard.died)
                conductor.on_roster = host.follow
                stack.push_async_callback(host.close)
            await self._run(conductor)
            if not options.exit_when_done:
                self._console.print("The run is over. Ctrl-C to exit.")
                await asyncio.Event().wait()

    async def _run(self, conductor: Conductor) -> None:
        clock = conductor.clock
        with self._output.logs() as logs:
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
        self.status = self._output.publish(Results(self._railroad.scenario, outcome))
        if outcome.interrupted:
            raise asyncio.CancelledError
