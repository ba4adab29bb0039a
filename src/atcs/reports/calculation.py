"""What a calculation leaves behind: figures, tables as CSV, and a page of charts that opens offline."""

import csv
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path

from atcs.protocol.base import InputError
from atcs.reports import markup
from atcs.reports.folder import explained
from atcs.reports.frame import POST_SCRIPTS, framed
from atcs.reports.tables import Cell, write_csv

_ROWS_SHOWN = 500
_LONGEST_HEADER = 10_000


@dataclass(frozen=True)
class Sheet:
    file: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    title: str = ""
    """With one, the page shows it too."""
    hint: str = ""
    unshown: Sequence[str] = ()
    """Columns that only the file has."""


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    y_title: str
    traces: Sequence[Mapping[str, object]]
    """Plotly's, as plain data. They are lines unless they say otherwise, and a `name` is shown as text."""
    hint: str = ""
    layout: Mapping[str, object] = field(default_factory=dict)
    """Laid over the page's own, axis by axis. One with `posts`, from `Posts.plain()`, is labelled with them."""
    height_px: int = 380


@dataclass(frozen=True)
class Calculation:
    name: str
    """Of its page and its JSON file."""
    title: str
    subtitle: str
    summary: Mapping[str, object]
    figures: Sequence[tuple[str, str]]
    sheets: Sequence[Sheet] = ()
    charts: Sequence[Chart] = ()
    troubles: Sequence[str] = ()
    """What could not be done, and where."""
    notes: Sequence[str] = ()
    """What the user should know of a result that stands."""
    sources: Sequence[Path] = ()
    """The files that it was read from, which no result may replace."""

    def to_json(self, indent: int | None = None) -> str:
        said = {"troubles": list(self.troubles), "notes": list(self.notes)}
        return json.dumps({**self.summary, **said}, indent=indent, allow_nan=False)

    def write(self, folder: str | Path) -> Path:
        """Gives the page. The JSON file is written last, so it marks a whole set."""
        folder = Path(folder)
        page, summary = folder / f"{self.name}.html", folder / f"{self.name}.json"
        with explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
            for path in (page, summary, *(folder / sheet.file for sheet in self.sheets)):
                if path.exists() and any(source.exists() and path.samefile(source) for source in self.sources):
                    raise InputError(f"{path}: is an input, and would be overwritten; expected another --out folder")
            for sheet in self.sheets:
                _refuse_other_table(folder / sheet.file, sheet.header)
            summary.unlink(missing_ok=True)
            for sheet in self.sheets:
                write_csv(folder / sheet.file, sheet.header, sheet.rows)
            page.write_text(self._page(), encoding="utf-8")
            unfinished = summary.with_suffix(".json.part")
            unfinished.write_text(self.to_json(2) + "\n", encoding="utf-8")
            unfinished.replace(summary)
        return page

    def _page(self) -> str:
        charts = (
            markup.section(chart.title, f'<div class="plot" style="height:{chart.height_px}px"></div>', chart.hint)
            for chart in self.charts
        )
        troubles = "".join(f"<li>{escape(trouble)}</li>" for trouble in self.troubles)
        return framed(
            "calculation",
            self.title,
            self.subtitle,
            [vars(chart) for chart in self.charts],
            ("calculation.css", *[*POST_SCRIPTS, "calculation.js"] * bool(self.charts)),
            figures=markup.tiles((name, value, False) for name, value in self.figures),
            troubles=troubles and f'<ul class="troubles">{troubles}</ul>',
            notes="".join(f'<p class="note">{escape(note)}</p>' for note in self.notes),
            plots="".join(charts),
            sheets="".join(_shown(sheet) for sheet in self.sheets if sheet.title),
        )


def _shown(sheet: Sheet) -> str:
    rows: list[dict[str, object]] = [
        {
            heading: "" if cell is None or heading in sheet.unshown else cell
            for heading, cell in zip(sheet.header, row, strict=True)
        }
        for row in sheet.rows[:_ROWS_SHOWN]
    ]
    rest = f"The first {_ROWS_SHOWN} rows of {sheet.file}." if len(sheet.rows) > _ROWS_SHOWN else f"As {sheet.file}."
    return markup.section(sheet.title, markup.sheet(Path(sheet.file).stem, rows), f"{sheet.hint} {rest}".strip())


def _refuse_other_table(path: Path, header: Sequence[str]) -> None:
    """A table of the user's own may have the same name as a result."""
    if not (path.is_file() and path.stat().st_size):
        return
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        found = next(csv.reader([file.readline(_LONGEST_HEADER).strip().replace("\0", "")]), [])
    if found[:2] != list(header[:2]):
        raise InputError(f"{path}: is not such a result, and would be overwritten; expected another --out folder")
