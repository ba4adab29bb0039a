"""`atcs run`."""

from atcs.cli.process import on_ctrl_c
from atcs.cli.progress import progress_bar
from atcs.cli.result import Output
from atcs.reports.folder import RunFolder
from atcs.reports.sheet import Sheet
from atcs.reports.tables import Results
from atcs.reports.times import clock_time
from atcs.runtime.clock import Clock
from atcs.runtime.single import refuse_external, run_single
from atcs.scenario.railroad import Railroad


def run_command(railroad: Railroad, output: Output) -> int:
    refuse_external(railroad.scenario, ())
    with output.hold() as folder:
        results = run_clock(Clock(railroad), folder, output.sheet)
    return output.show(results)


def run_clock(clock: Clock, folder: RunFolder, sheet: Sheet | None) -> Results:
    """Runs it, and writes its results."""
    railroad = clock.railroad
    with folder.logs(railroad.scenario) as logs, progress_bar(len(railroad.services), "trains in") as show:
        clock.log_to(logs)

        def progress(clock: Clock) -> None:
            show(clock_time(clock.t_s), clock.world.arrived)

        with on_ctrl_c(clock.interrupt):
            outcome = run_single(clock, journal_path=folder.journal(), progress=progress)
    ran = clock.railroad  # Commands may have added trains, or struck some off.
    results = Results(ran.scenario, outcome, notes=logs.notes, sheet=sheet, railroad=ran)
    folder.write(results)
    return results
