"""`atcs campaign`."""

import json
import sys
from pathlib import Path
from typing import Annotated, Any, cast

import typer

from atcs.cli import completion
from atcs.cli.options import Jobs, Json, Out, Overwrite, Signalling, railroad_of
from atcs.cli.process import INTERRUPTED
from atcs.protocol.base import InputError


def campaign(
    scenario: Annotated[
        str | None,
        typer.Argument(
            metavar="SCENARIO",
            autocompletion=completion.scenarios,
            help="Put the faults on this railroad. Default: a random one each run.",
        ),
    ] = None,
    runs: Annotated[int, typer.Option(metavar="N", min=1, max=10**7, help="Runs 1 to N.")] = 100,
    only: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Only the run with this number; keeps its scenario.")
    ] = None,
    faults: Annotated[
        int, typer.Option(metavar="N", min=0, max=1000, help="The most in a run, message faults apart. 0: none at all.")
    ] = 6,
    commands: Annotated[
        int, typer.Option(metavar="N", min=0, max=1000, help="The most spells of random commands in a run with faults.")
    ] = 4,
    signalling: Annotated[Signalling | None, typer.Option(help="Default: each in turn.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="Another seed is another campaign.")] = 1,
    jobs: Jobs = None,
    out: Out = Path("out"),
    overwrite: Overwrite = False,
    as_json: Json = False,
) -> None:
    """Run railroads with seeded random faults, and check that each stays safe and that every train gets home."""
    document = _document(scenario)

    from atcs.cli.progress import progress_bar
    from atcs.outputs.folder import held
    from atcs.studies.campaign import report
    from atcs.studies.campaign.conduct import conduct
    from atcs.studies.campaign.runs import Campaign
    from atcs.studies.campaign.tally import Tally
    from atcs.studies.processes import cores

    plan = Campaign(seed, faults, cast(Any, signalling and signalling.value), document, commands)
    numbers = range(1, runs + 1) if only is None else [only]
    with held(out, report.contents(out), overwrite=overwrite, sources=[Path(scenario)] if scenario else []) as folder:
        folder.clear()
        with progress_bar(len(numbers), "runs") as show:

            def progress(tally: Tally) -> None:
                show(f"{len(tally.failed)} failed", len(tally.rows))

            tally = conduct(plan, numbers, jobs or cores(), progress)
        report.write(folder, tally)
    print(json.dumps(tally.summary()) if as_json else "\n".join(report.lines(out, tally)), flush=True)
    for line in report.troubles(out, tally):
        print(line, file=sys.stderr)
    raise typer.Exit(1 if tally.failed else INTERRUPTED if tally.interrupted else 0)


def _document(where: str | None) -> Any:
    if where is None:
        return None
    scenario = railroad_of(where, None, None).scenario
    if scenario.external:
        names = ", ".join(scenario.external)
        raise InputError(f"{scenario.source}: external: {names} cannot join a campaign; expected no external node")
    return scenario.document
