"""`atcs run`."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from time import monotonic

from atcs.cli.result import Output
from atcs.reports.tables import Results
from atcs.reports.wording import clock_time
from atcs.runtime.clock import Clock
from atcs.runtime.journal import FILE_NAME
from atcs.runtime.single import refuse_external, run_single
from atcs.scenario.railroad import Railroad

_LONG_RUN_S = 1.0


def run_command(railroad: Railroad, output: Output) -> int:
    refuse_external(railroad.scenario, ())
    with output.logs() as logs, _progress_bar(len(railroad.services)) as show:
        clock = Clock(railroad)
        clock.log_to(logs)
        with _interrupting(clock):
            outcome = run_single(clock, journal_path=output.folder / FILE_NAME, progress=show)
    return output.publish(Results(railroad.scenario, outcome))


@contextmanager
def _interrupting(clock: Clock) -> Iterator[None]:
    """Ctrl-C ends the run after the tick in hand, so that what has happened so far can be written."""
    before = signal.signal(signal.SIGINT, lambda *_: clock.interrupt())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _progress_bar(trains: int) -> Iterator[Callable[[Clock], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    columns = ("{task.description}", BarColumn(), "{task.completed} of {task.total} trains in", TimeRemainingColumn())
    bar, started = Progress(*columns, console=Console(stderr=True), transient=True), monotonic()
    task = bar.add_task("", total=trains)

    def show(clock: Clock) -> None:
        bar.update(task, description=clock_time(clock.t_s), completed=clock.world.arrived)
        if monotonic() > started + _LONG_RUN_S:
            bar.start()

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()
