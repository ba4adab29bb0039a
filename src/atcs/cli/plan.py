"""`atcs plan`."""

import json as jsonlib
import sys
from collections.abc import Callable
from functools import partial
from math import isfinite
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from atcs.cli.options import Json, Overwrite
from atcs.cli.process import on_ctrl_c
from atcs.protocol.base import InputError

_WRITING_SHARE = 0.03
"""The share of the time that is kept for finishing."""


def plan(
    problem: Annotated[Path, typer.Argument(metavar="PROBLEM.json", help="A problem in the DISPLIB format.")],
    seconds: Annotated[float, typer.Option(metavar="N", help="Stop by then, with the best plan so far.")] = 60,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The solution, in the DISPLIB format.")] = Path("plan.json"),
    overwrite: Overwrite = False,
    json: Json = False,
) -> None:
    """Solve a DISPLIB dispatching problem."""
    started = monotonic()
    from atcs.planning import displib, solver
    from atcs.planning.anytime import best_within
    from atcs.studies.processes import cores

    if not (isfinite(seconds) and seconds > 0):
        raise InputError(f"--seconds: {seconds:g} leaves no time to plan; expected a number above 0")
    read = displib.read_problem(_read(problem), str(problem))
    write = _writer(out, problem, overwrite)
    if not solver.installed():
        print(f"atcs: planning without the solver; to add it, {solver.HOW_TO_INSTALL}", file=sys.stderr)
    deadline = [started + seconds * (1 - _WRITING_SHARE)]
    with on_ctrl_c(lambda: deadline.append(0.0)):
        schedule, proved = best_within(
            read, lambda: deadline[-1] - monotonic(), cores(), with_solver=solver.installed()
        )

    if schedule is not None:
        write(displib.solution_text(schedule.cost, schedule.events()))
    status = (("unknown", "infeasible"), ("feasible", "optimal"))[schedule is not None][proved]
    if json:
        result = {"status": status, "objective_value": schedule and schedule.cost, "trains": len(read.trains)}
        print(jsonlib.dumps(result | {"seconds": round(monotonic() - started, 1)}))
    elif schedule is not None:
        print(f"{problem}: {len(read.trains)} trains, cost {schedule.cost} ({status}). The plan is in {out}")
    if schedule is None:
        why = "is infeasible: no plan exists" if proved else f"has no plan that could be found in {seconds:g} s"
        print(f"{problem} {why}", file=sys.stderr)
        raise typer.Exit(1)


def _read(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is not a file; expected a DISPLIB problem")
        data = path.read_bytes()
        return data.decode(jsonlib.detect_encoding(data))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start} is not text; expected JSON in UTF-8") from None


def _writer(out: Path, problem: Path, overwrite: bool) -> Callable[[str], None]:
    """Refuses now what it would refuse after the search, so that its result is not lost."""
    from atcs.outputs import looks
    from atcs.outputs.earlier import Contents
    from atcs.outputs.files import explained
    from atcs.outputs.folder import check, write_one

    def stream(text: str) -> None:
        with explained(out):
            out.write_text(text, encoding="utf-8")

    with explained(out):
        if out.is_dir() or (out.exists() and out.samefile(problem)):
            what = "a folder" if out.is_dir() else "the problem"
            raise InputError(f"--out: {out} is {what}; expected a file of its own")
        if out.exists() and (not out.is_file() or (out.is_symlink() and not out.stat().st_size)):
            return stream  # Such as /dev/stdout.
        path = out.resolve() if out.is_symlink() else out
        path.parent.mkdir(parents=True, exist_ok=True)
    contents = Contents("plan", {path.name: looks.begins(r'\{"objective_value": -?\d+, "events": \[\n')})
    check(path.parent, contents)
    return partial(write_one, path, contents=contents, overwrite=overwrite)
