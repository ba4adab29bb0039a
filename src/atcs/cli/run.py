"""`atcs run`."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from atcs.cli.progress import progress_bar
from atcs.cli.result import Output
from atcs.reports.tables import Results
from atcs.reports.wording import clock_time
from atcs.runtime.clock import Clock
from atcs.runtime.journal import FILE_NAME
from atcs.runtime.single import refuse_external, run_single
from atcs.scenario.railroad import Railroad


def run_command(railroad: Railroad, output: Output) -> int:
    refuse_external(railroad.scenario, ())
    return output.publish(run_clock(Clock(railroad), output))


def run_clock(clock: Clock, output: Output) -> Results:
    railroad = clock.railroad
    with output.logs(railroad.scenario) as logs, progress_bar(len(railroad.services), "trains in") as show:
        clock.log_to(logs)

        def progress(clock: Clock) -> None:
            show(clock_time(clock.t_s), clock.world.arrived)

        with _interrupting(clock):
            outcome = run_single(clock, journal_path=output.folder / FILE_NAME, progress=progress)
    ran = clock.railroad  # Commands may have added trains, or struck some off.
    return Results(ran.scenario, outcome, notes=logs.notes, sheet=output.sheet, railroad=ran)


@contextmanager
def _interrupting(clock: Clock) -> Iterator[None]:
    """Ctrl-C ends the run after the tick in hand, so that what has happened so far can be written."""
    before = signal.signal(signal.SIGINT, lambda *_: clock.interrupt())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)
