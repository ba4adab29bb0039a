"""`atcs up`."""

import asyncio
import sys
from contextlib import AsyncExitStack, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, replace
from itertools import count
from math import inf
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console

from atcs.cli.board import troubles
from atcs.cli.door import Door
from atcs.cli.options import keys_folder
from atcs.cli.process import INTERRUPTED
from atcs.cli.result import Output
from atcs.cli.stopping import run_until_stopped
from atcs.cli.watch import as_text, show_on
from atcs.console.run import Run
from atcs.console.server import application, served
from atcs.console.site import Site
from atcs.console.training import refuse_unfit
from atcs.protocol.addresses import WORLD
from atcs.protocol.base import InputError
from atcs.protocol.codec import user_of
from atcs.reports.folder import RunFolder
from atcs.reports.tables import Results
from atcs.reports.times import minutes
from atcs.reports.wording import figures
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
    door: Door
    training: bool
    watchdog_s: float
    world_only: bool
    health_file: Path | None


def parse_speed(text: str) -> float:
    with suppress(ValueError):
        if (speed := inf if text == "max" else float(text)) > 0:
            return speed
    raise InputError(f"--speed: {text!r} is not a speed; expected a number above 0, or max")


def up_command(railroad: Railroad, options: UpOptions, output: Output) -> int:
    if options.training:
        refuse_unfit(railroad)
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
        self._site = Site(can_run_again=not options.exit_when_done)
        self.status = INTERRUPTED

    async def main(self) -> None:
        options, site = self._options, self._site
        async with AsyncExitStack() as stack:
            listener, access = options.door.open()
            stack.enter_context(listener)
            app = application(site, access)
            files = stack.enter_context(self._output.hold())
            folder, keys = self._make_keys(stack)
            if options.broker is None or options.broker in OWN_BROKERS:
                which, address = await stack.enter_async_context(own_broker(keys, options.broker))
            else:
                which, address = "the broker", Address.parse(options.broker)
                write_broker_files(folder / "broker", keys)
            stack.callback(site.close)
            training, speed = options.training, options.speed
            for number in count(1):
                async with AsyncExitStack() as this_run:
                    conductor = await self._connect(this_run, address, folder, keys, speed, again=number > 1)
                    files.folder.clear()  # An earlier run's journals go with it.
                    self._host_nodes(this_run, conductor, address, folder)
                    if number == 1:
                        self._say(f"Connected to {which} at {address}")
                        for name in self._railroad.scenario.external:
                            self._say(f"The key of {name} is {key_path(folder, user_of(name))}")
                        await stack.enter_async_context(served(app, listener))
                        self._say(*options.door.welcome(listener, access))
                    notice = Notice(broker=str(address), keys=folder, run=conductor.gate.run)
                    await self._run(conductor, notice, files, number, training=training)
                    if options.exit_when_done:
                        return
                    if not site.wished.is_set():
                        self._say("The run is over. The consoles can replay it, or run it again. Ctrl-C to exit.")
                    await site.wished.wait()
                    training, speed = site.wants_training, conductor.pace.speed

    async def _connect(
        self,
        stack: AsyncExitStack,
        address: Address,
        folder: Path,
        keys: dict[str, bytes],
        speed: float,
        *,
        again: bool,
    ) -> Conductor:
        options = self._options
        conductor = Conductor(
            Clock(self._railroad),
            Login(address, WORLD, keys[WORLD], key_path(folder, WORLD)),
            keys,
            speed=speed,
            watchdog_s=options.watchdog_s,
            health_file=options.health_file,
            again=again,
        )
        await stack.enter_async_context(conductor.gate.connection.kept_open())
        return conductor

    def _host_nodes(self, stack: AsyncExitStack, conductor: Conductor, address: Address, keys: Path) -> None:
        if self._options.world_only:
            return
        journals = {kind: self._output.folder / name for kind, name in FILE_NAMES.items()}
        for path in journals.values():
            Journal(path, conductor.gate.run).close()  # So that a bad one is an error, not a silent node.
        host = Host(address, keys, journals, conductor.switchboard.died)
        conductor.on_roster = host.follow
        stack.push_async_callback(host.close)

    def _say(self, *lines: str) -> None:
        for line in lines:
            self._console.print(line, markup=False, emoji=False, soft_wrap=True)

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

    async def _run(
        self, conductor: Conductor, notice: Notice, files: RunFolder, number: int, *, training: bool
    ) -> None:
        """A later run has a folder of its own, so that no results are lost. `atcs inject` finds it by the first."""
        clock, site, output = conductor.clock, self._site, self._output
        if number > 1:
            output = replace(output, folder=output.folder / f"run-{number}")
        run = Run(clock, conductor.pace)
        run.troubles, run.table = lambda: troubles(conductor), lambda: as_text(conductor)
        with output.hold(sequel=True) if number > 1 else nullcontext(files) as folder:
            with posted(self._output.folder, notice), folder.logs(self._railroad.scenario, live=True) as logs:
                clock.log_to(logs)
                site.show(run, training=training)
                stopped = await self._conduct(conductor)
                outcome = clock.outcome()
            outcome.repeatable = conductor.switchboard.repeatable
            ran, dropped = clock.railroad, conductor.gate.dropped  # Commands may have added or struck off trains.
            results = Results(ran.scenario, outcome, dropped, notes=logs.notes, sheet=output.sheet, railroad=ran)
            folder.write(results)
        with redirect_stdout(sys.stderr if number > 1 and output.as_json else sys.stdout):
            self.status = output.show(results)
        run.finish(figures(results), output.folder)
        if stopped:
            raise asyncio.CancelledError
        if site.training and not outcome.interrupted:
            score = await site.training.final_score()
            self._say(
                f"Your score is {score['points']}, where the planner's is 100. Weighted delay: "
                f"{minutes(score['yours_s'])} min against {minutes(score['planners_s'])} min. "
                f"Refusals: {score['refusals']}. Penalty brakes: {score['penalties']}."
            )

    async def _conduct(self, conductor: Conductor) -> bool:
        """Until the run ends, or another is wished for. Returns whether the command has been told to stop."""
        running = asyncio.create_task(conductor.run())
        wished = asyncio.create_task(self._site.wished.wait())
        display = asyncio.create_task(show_on(self._console, conductor))
        try:
            await asyncio.wait((running, wished), return_when=asyncio.FIRST_COMPLETED)
        except asyncio.CancelledError:
            return True
        finally:
            if not running.done():
                conductor.clock.interrupt()
            for task in (running, wished, display):
                task.cancel()
            for task in (running, wished, display):
                with suppress(asyncio.CancelledError):
                    await task
        return False
