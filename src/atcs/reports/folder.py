"""The files that a run leaves. `summary.json` takes its name last, so it marks a whole set."""

import json
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TextIO

from atcs.outputs import looks
from atcs.outputs.earlier import Contents
from atcs.outputs.files import explained, whole
from atcs.outputs.folder import Folder, held
from atcs.reports import recording
from atcs.reports.exports import HEADERS, tables
from atcs.reports.html import render
from atcs.reports.logs import Logs
from atcs.reports.tables import Results
from atcs.scenario.model import Scenario
from atcs.world.outcome import PowerRow, TraceRow

PAGE = "report.html"
PAGE_LOOK = looks.page("report", "capacity")
"""A run and a capacity study each make way for the other."""

_TELLING_COLUMNS = 5
_JOURNAL = "journal.sqlite"


def _is_journal(path: Path) -> bool:
    """Or is part of one. A sound twin speaks for one that is damaged."""
    node = path.name.partition(".")[0]
    twins = filter(Path.is_file, (path.with_name(f"{node}{twin}.sqlite") for twin in ("", ".twin")))
    # Until its log is first folded in, a journal's own file is one blank page, without our name in it.
    return any(
        start.startswith(b"SQLite format 3\0") and (start[68:72] == b"atcs" or len(start) <= 4096)
        for start in map(looks.opening, twins)
    )


_ALWAYS = {
    "summary.json": looks.json_with("format", "signalling", "arrived"),
    PAGE: PAGE_LOOK,
    **{name: looks.table(header[:_TELLING_COLUMNS]) for name, header in HEADERS.items()},
    "events.jsonl": looks.json_with("t_s", "kind", "node"),
    recording.FILE_NAME: looks.json_with("format", "atcs", "scenario"),
    _JOURNAL: _is_journal,
}
_TRACES = {"trace.csv": looks.table(TraceRow._fields), "power.csv": looks.table(PowerRow._fields[:_TELLING_COLUMNS])}
_MESSAGES = {"messages.jsonl": looks.json_with("type", "fate", "delivered_s")}
_JOURNALS = {
    f"{node}{twin}.sqlite{part}": _is_journal
    for node in ("journal", "management")
    for twin in ("", ".twin")
    for part in ("", "-wal", "-shm")
}


@dataclass(frozen=True)
class RunFolder:
    folder: Folder
    messages: bool
    trace: bool

    @contextmanager
    def logs(self, scenario: Scenario, *, live: bool = False) -> Iterator[Logs]:
        """Those of a `live` run can be followed. The recording always can, so that a killed run can be replayed."""
        self.folder.clear()
        with explained(self.folder.path), ExitStack() as stack:

            def log(name: str, *, live: bool = False) -> TextIO:
                return stack.enter_context(self.folder.log(name, live=live))

            with whole(recorded := self.folder.path / recording.FILE_NAME) as draft:
                draft.write_bytes(recording.heading_line(scenario).encode())
            yield Logs(
                log("events.jsonl", live=live),
                log("messages.jsonl", live=live) if self.messages else None,
                log("trace.csv") if self.trace else None,
                stack.enter_context(recorded.open("a", 1, encoding="utf-8", newline="")),
                log("power.csv") if self.trace else None,
            )

    def journal(self) -> Path:
        """Where a run in one process leaves the safety system's records."""
        return self.folder.growing(_JOURNAL)

    def write(self, results: Results) -> None:
        for name, header, rows in tables(results):
            self.folder.table(name, header, rows)
        self.folder.pieces(PAGE, render(results))
        self.folder.text("summary.json", json.dumps(results.summary(), indent=2) + "\n")
        self.folder.finish(cut_short=results.outcome.interrupted)


@contextmanager
def run_folder(
    path: Path,
    *,
    messages: bool = False,
    trace: bool = False,
    overwrite: bool = False,
    sources: Sequence[Path] = (),
    sequel: bool = False,
) -> Iterator[RunFolder]:
    """An earlier run's results stay as they are until this one's logs are opened."""
    files = _ALWAYS | (_TRACES if trace else {}) | (_MESSAGES if messages else {})
    contents = Contents("run", files, _TRACES | _MESSAGES | _JOURNALS)
    with held(path, contents, overwrite=overwrite, sources=sources, sequel=sequel) as folder:
        yield RunFolder(folder, messages, trace)
