"""`atcs capacity`."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from atcs.cli import completion
from atcs.cli.options import DispatcherOption, Jobs, Json, Out, Overwrite, Seed, Where, railroad_of
from atcs.cli.process import INTERRUPTED
from atcs.protocol.base import InputError

if TYPE_CHECKING:
    from atcs.outputs.folder import Folder
    from atcs.studies.capacity.plan import Plan


def capacity(
    scenario: Where = None,
    trains_per_day: Annotated[
        str | None,
        typer.Option(
            metavar="N,N,...",
            help="All trains, both ways. Default: around the scenario's own, and as far as the answer lies.",
        ),
    ] = None,
    replications: Annotated[int, typer.Option(metavar="N", help="Sets of random departures at each volume.")] = 5,
    baselines: Annotated[
        bool, typer.Option("--baselines", help="Add fixed block respaced, with four aspects, and with cab updates.")
    ] = False,
    versus: Annotated[
        str | None,
        typer.Option(
            metavar="SCENARIO",
            autocompletion=completion.scenarios,
            help="Another version of the line, run with the same trains.",
        ),
    ] = None,
    sensitivity: Annotated[
        bool, typer.Option("--sensitivity", help="See how moving block's gain changes with each of five settings.")
    ] = False,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SETTING=A,B", help="Or with one: report_s, integrity_s, loss_pct, braking_pct or dispatcher."
        ),
    ] = None,
    delay_min: Annotated[
        float | None,
        typer.Option(
            metavar="MIN",
            help="The mean delay to compare at. Default: fixed block's at the scenario's own volume.",
        ),
    ] = None,
    hours: Annotated[float, typer.Option(metavar="H", help="Of departures that count, in a run.")] = 24,
    warm_up_hours: Annotated[
        float | None, typer.Option(metavar="H", help="Default: twice the longest running time.")
    ] = None,
    scatter_min: Annotated[
        float,
        typer.Option(metavar="MIN", help="Freight leaves at random within this long, or within its slot."),
    ] = 60,
    dispatcher: DispatcherOption = None,
    seed: Seed = None,
    jobs: Jobs = None,
    cluster: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask scheduler.")
    ] = None,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Compare the capacity of fixed, virtual and moving block."""
    if cluster is not None and jobs is not None:
        raise InputError("--jobs: a cluster's workers are its own; expected only one of --jobs and --cluster")
    first = railroad_of(scenario, None, seed, dispatcher)
    other = None if versus is None else railroad_of(versus, None, seed, dispatcher)

    from atcs.outputs.folder import held
    from atcs.starting.check.premises import doubtful_premises
    from atcs.studies.capacity.plan import Wishes, plan_of
    from atcs.studies.capacity.report import CONTENTS
    from atcs.tables.problems import printable

    wishes = Wishes(
        trains_per_day, replications, baselines, sensitivity, vary or (), delay_min, hours, warm_up_hours, scatter_min
    )
    plan = plan_of(first.scenario, other.scenario if other else None, wishes)
    for railroad in filter(None, (first, other)):
        for concern in doubtful_premises(railroad):
            _say(printable(f"warning: {railroad.scenario.source}: {concern.text}"))
    with held(out, CONTENTS, overwrite=overwrite) as folder:
        raise typer.Exit(_conduct(plan, jobs, cluster, folder, as_json))


def _conduct(plan: "Plan", jobs: int | None, address: str | None, folder: "Folder", as_json: bool) -> int:
    from atcs.studies.capacity import report
    from atcs.studies.capacity.clerk import Clerk, WorkersLost
    from atcs.studies.capacity.cluster import cluster
    from atcs.studies.capacity.findings import findings_of
    from atcs.studies.capacity.store import Store
    from atcs.studies.capacity.study import Study
    from atcs.studies.processes import cores, processes

    study, out = Study(plan), folder.path
    try:
        with processes(jobs or cores()) if address is None else cluster(address) as workers:
            store = Store(out)
            folder.clear()
            if store.outdated:
                _say(f"{store.outdated} stored results were made by other atcs code, and are not used")
            clerk = Clerk(workers, store, _progress)
            study.conduct(clerk)
    except (KeyboardInterrupt, WorkersLost) as error:
        cause = f": {error}" * isinstance(error, WorkersLost)
        _say(f"The study was interrupted{cause}. The runs that are in are kept, and the same command goes on from them")
        return INTERRUPTED
    if clerk.reused:
        _say(f"{clerk.reused} of {clerk.reused + clerk.made} results were already in {out}")
    found = findings_of(study)
    report.write(folder, study, found)
    print(json.dumps(found.model_dump(mode="json")) if as_json else "\n".join(report.lines(out, found)), flush=True)
    for line in report.troubles(found):
        _say(line)
    return int(found.failed)


@contextmanager
def _progress(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """A bar on a terminal. Into a log, where a long study is likely to be sent, a line for each tenth."""
    from atcs.cli.progress import progress_bar

    with progress_bar(total, "done") as bar:

        def show(done: int) -> None:
            bar(label, done)
            if not sys.stderr.isatty() and 10 * done // total > 10 * (done - 1) // total:
                _say(f"{label}: {done} of {total} done")

        yield show


def _say(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
