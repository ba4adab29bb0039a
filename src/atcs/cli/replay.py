"""`atcs replay`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from atcs.cli.door import AllowHost, Bind, Door, Port
from atcs.cli.options import Json, Messages, ObservedOption, Overwrite, OwnDispatcher, Trace, name_dispatcher
from atcs.cli.process import INTERRUPTED
from atcs.protocol.base import InputError
from atcs.runtime.mqtt.address import LOOPBACK

if TYPE_CHECKING:
    from atcs.cli.result import Output
    from atcs.reports.recording import Recording
    from atcs.reports.tables import Results


def replay(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The --out folder of `atcs run` or `atcs up`.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder for the new results. Default: DIR/replay.")
    ] = None,
    overwrite: Overwrite = False,
    trace: Trace = False,
    messages: Messages = False,
    observed: ObservedOption = None,
    as_json: Json = False,
    dispatcher: OwnDispatcher = None,
    console: Annotated[
        bool, typer.Option("--console", help="Then open it in the consoles, with a time slider, until Ctrl-C.")
    ] = False,
    port: Port = None,
    bind: Bind = LOOPBACK,
    allow_host: AllowHost = None,
) -> None:
    """Run a recorded run again, in one process, and say whether it comes to the same."""
    from atcs.cli.result import Output, sheet_of
    from atcs.cli.run import run_clock
    from atcs.outputs.files import as_far_as_written
    from atcs.reports.comparison import read_summary
    from atcs.reports.recording import read_recording
    from atcs.runtime.replay import ReplayClock

    recording = read_recording(folder)
    name_dispatcher(dispatcher, recording.scenario)
    folder = recording.path.parent
    sequel, out = out is None, out or folder / "replay"
    _refuse_unfit(recording, out)
    summary = read_summary(folder) or {}
    until_s = summary["end_s"] if summary.get("interrupted") else None
    trace = trace or bool(as_far_as_written(folder / "trace.csv"))
    messages = messages or bool(as_far_as_written(folder / "messages.jsonl"))
    output = Output(out, trace, messages, as_json, sheet_of(observed, recording.scenario), overwrite)

    screening = None
    if console or port:
        from atcs.cli.screening import Screening

        screening = Screening(recording, until_s, Door(bind, port, allow_host or []))
    clock = screening.clock if screening else ReplayClock(recording, until_s)
    with output.hold(recording.path, sequel=sequel) as files:
        results = run_clock(clock, files, output.sheet)
    if results.outcome.interrupted and results.outcome.end_s != until_s:
        output.show(results)
        raise typer.Exit(INTERRUPTED)
    status = _judge(recording, summary, results, output)
    if screening:
        screening.show(results, output)
    raise typer.Exit(status)


def _refuse_unfit(recording: "Recording", out: Path) -> None:
    if out.exists() and out.samefile(recording.path.parent):
        raise InputError(f"--out: {out} holds the recorded run, which would be overwritten; expected another folder")
    if external := ", ".join(recording.scenario.external):
        cause = f"{external} played by other programs, whose answers are not recorded"
        raise InputError(f"{recording.path}: this run had {cause}; expected a run with no external node")


def _judge(recording: "Recording", summary: dict[str, Any], results: "Results", output: "Output") -> int:
    """Shows the results, and whether they are the same as those recorded. Returns the exit status."""
    from atcs.reports.comparison import compare

    comparison = compare(recording.path.parent, output.folder)
    same = not comparison.differences if comparison.compared else None
    status = output.show(results, {"same": same, **vars(comparison)})
    if not output.as_json:
        verdicts = {True: "The same as recorded", False: "Not the same as recorded", None: "No results were recorded"}
        print(verdicts[same] + f" ({', '.join(comparison.compared)})" * bool(comparison.compared))
    if comparison.differences:
        print(*comparison.differences, *_reasons(recording.release, summary), sep="\n", file=sys.stderr)
    return 1 if comparison.differences or status == 1 else 0


def _reasons(release: str, summary: dict[str, Any]) -> list[str]:
    from importlib.metadata import version

    reasons = []
    if release != version("atcs"):
        reasons.append(f"The run was made by atcs {release!r}, and this is {version('atcs')!r}")
    if summary.get("repeatable") is False:
        reasons.append("In the recorded run a node fell silent or kept no lock-step, which a replay cannot repeat")
    return reasons
