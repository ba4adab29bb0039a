"""What a campaign prints, and the files that it leaves. `campaign.json` comes last, so it marks a whole set."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from atcs.outputs import looks
from atcs.outputs.earlier import Contents
from atcs.outputs.files import PARTIAL
from atcs.outputs.folder import Folder
from atcs.reports.frame import framed
from atcs.reports.markup import table, tiles
from atcs.scenario.document import to_toml
from atcs.scenario.schema import FAULT_KINDS
from atcs.studies.campaign.runs import Run
from atcs.studies.campaign.tally import RUN_COLUMNS, Tally, file_of
from atcs.tables.problems import printable

PAGE = "campaign.html"
_MOST_LINES = 20


def contents(folder: Path) -> Contents:
    """Which runs will be kept is not known beforehand, so any file with such a name is in the way."""

    def is_kept(path: Path) -> bool:
        """A campaign names those that it kept, unless it had only the one run."""
        said = (folder / "campaign.json").read_bytes() if (folder / "campaign.json").is_file() else b""
        return f'"runs/{path.name}"'.encode() in said or (b'"runs": 1,' in said and len(kept) == 1)

    names = (path.name.removesuffix(PARTIAL) for path in folder.glob("runs/run-*.toml*"))
    kept = {f"runs/{name}": is_kept for name in names if re.fullmatch(r"run-\d+\.toml", name)}
    summary = looks.json_with("format", "runs", "failed_runs")
    files = {"runs.csv": looks.table(RUN_COLUMNS[:3]), PAGE: looks.page("campaign"), "campaign.json": summary}
    return Contents("campaign", kept | files)


def write(folder: Folder, tally: Tally) -> None:
    for run in tally.kept.values():
        folder.text(file_of(run), _scenario(run))
    folder.table("runs.csv", RUN_COLUMNS, tally.rows)
    folder.text(PAGE, _page(tally))
    folder.text("campaign.json", json.dumps(tally.summary(), indent=2) + "\n")
    folder.finish(cut_short=tally.interrupted)


def lines(folder: Path, tally: Tally) -> list[str]:
    printed = [f"{tally.campaign.name}: {_subtitle(tally)}"]
    printed += [f"  {name:<20} {value:>7}" for name, value, _ in _figures(tally)]
    if tally.made:
        printed.append(f"  {'Fault':<20} {'made':>7}  touched a train")
        printed += [f"  {kind:<20} {made:>7} {touched:>7}" for kind, made, touched in _faults(tally)]
    events = [f"Unavoidable in run {run.number}: {text}" for run, text in tally.unavoidable]
    return [*printed, *_first(events), f"Open {folder / PAGE}"]


def troubles(folder: Path, tally: Tally) -> list[str]:
    symptoms = Counter(run.verdict.failures[0].symptom for run in tally.failed)
    failures = [
        f"Run {run.number} ({run.signalling}): {': '.join(run.verdict.failures[0])}\n"
        f"  atcs run {folder / file_of(run)}   # {_state(run)}"
        for run in sorted(tally.failed, key=lambda run: not run.shrunk)
    ]
    counted = ", ".join(f"{count} {symptom}" for symptom, count in symptoms.most_common())
    return [
        *_first(failures),
        *[f"Runs that failed: {counted}"] * bool(symptoms),
        *["The campaign was interrupted"] * tally.interrupted,
    ]


def _first(items: list[str]) -> list[str]:
    more = len(items) - _MOST_LINES
    return items if more <= 0 else [*items[:_MOST_LINES], f"and {more} more, listed in the report"]


def _state(run: Run) -> str:
    return "shrunk" if run.shrunk else "whole" if run.reproduced is None else "whole; it does not fail alike"


def _scenario(run: Run) -> str:
    assert run.document is not None
    notes = [": ".join(failure) for failure in run.verdict.failures[:1]] or run.verdict.unavoidable
    heading = ["Shrunk from a run that had this failure."] * run.shrunk
    return to_toml(run.document, "\n".join([*heading, *map(printable, notes)]))


def _subtitle(tally: Tally) -> str:
    settings = ", ".join(f"{count:,} {setting}" for setting, count in tally.settings.items())
    return f"seed {tally.campaign.seed}; {settings or 'no run'}{'; interrupted' * tally.interrupted}"


def _figures(tally: Tally) -> list[tuple[str, str, bool]]:
    counts = tally.counts
    return [
        ("Runs", f"{len(tally.rows):,}", False),
        ("Train-hours", f"{tally.train_hours:,.1f}", False),
        ("Violations", f"{counts['violations']:,}", bool(counts["violations"])),
        ("Stuck", f"{counts['stuck']:,}", bool(counts["stuck"])),
        ("Errors", f"{counts['errors']:,}", bool(counts["errors"])),
        ("Unavoidable", f"{counts['unavoidable']:,}", False),
        ("Penalty brakes", f"{counts['enforcements']:,}", False),
        ("Alarms", f"{counts['alarms']:,}", False),
    ]


def _faults(tally: Tally) -> list[tuple[str, str, str]]:
    return [(kind, f"{tally.made[kind]:,}", f"{tally.touched[kind]:,}") for kind in FAULT_KINDS.words]


def _page(tally: Tally) -> str:
    failures = [
        (run.number, run.signalling, *run.verdict.failures[0], f"{file_of(run)} ({_state(run)})")
        for run in tally.failed
    ]
    events = [(run.number, run.signalling, text, file_of(run)) for run, text in tally.unavoidable]
    features = [(feature, f"{count:,}") for feature, count in tally.features.most_common()]
    commands = [(do, f"{count:,}", f"{tally.done[do]:,}") for do, count in sorted(tally.given.items())]
    struck = [(action, f"{count:,}") for action, count in sorted(tally.struck.items())]
    return framed(
        "campaign",
        f"Campaign: {tally.campaign.name}",
        _subtitle(tally),
        None,
        (),
        figures=tiles(_figures(tally)),
        failures=_listed("failures", ("Run", "Signalling", "Symptom", "What happened", "Scenario"), failures),
        unavoidable=_listed("unavoidable", ("Run", "Signalling", "Why", "Scenario"), events),
        faults=_listed("faults", ("Kind", "Made", "Touched a train"), _faults(tally)),
        features=_listed("features", ("With", "Runs"), features),
        struck=_listed("struck", ("Action", "Rules that struck"), struck),
        commands=_listed("commands", ("Command", "Given", "Done"), commands),
    )


def _listed(name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    return table(name, header, rows) if rows else "<p>None.</p>"
