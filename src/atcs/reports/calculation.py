"""What a calculation leaves behind: figures, tables as CSV, and a page of charts that opens offline."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from html import escape
from pathlib import Path

from atcs.outputs import looks
from atcs.outputs.earlier import Contents
from atcs.outputs.folder import held
from atcs.outputs.tables import Cell
from atcs.reports import markup
from atcs.reports.frame import POST_SCRIPTS, framed
from atcs.reports.post_columns import POSITIONS, with_posts
from atcs.tables.posts import Posts

FORMAT = 1
_ROWS_SHOWN = 500
_TELLING_COLUMNS = 2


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

    def with_posts(self, posts: Posts) -> "Sheet":
        """If the line has a posts table, the page shows posts in place of metres."""
        header, rows = with_posts(posts, self.header, self.rows)
        unshown = (*self.unshown, *POSITIONS) if posts.series else self.unshown
        return replace(self, header=header, rows=list(rows), unshown=unshown)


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
    texts: Mapping[str, str] = field(default_factory=dict)
    """Any other files that it leaves, by name."""
    known_by: Mapping[str, looks.Look] = field(default_factory=dict)
    """How an earlier one of each of those is told from a user's own."""
    passed_over: Sequence[str] = ()
    """The reader's warnings. There may be dozens, so the page folds them into one note, below the others."""

    def to_json(self, indent: int | None = None) -> str:
        said = {"troubles": list(self.troubles), "notes": [*self.passed_over, *self.notes]}
        return json.dumps({"format": FORMAT, **self.summary, **said}, indent=indent, allow_nan=False)

    def write(self, folder: str | Path, *, overwrite: bool = False) -> Path:
        """Gives the page. The JSON file takes its name last, so it marks a whole set."""
        with held(Path(folder), self._contents(), overwrite=overwrite, sources=self.sources, patient=True) as out:
            for sheet in self.sheets:
                out.table(sheet.file, sheet.header, sheet.rows)
            for name, text in self.texts.items():
                out.text(name, text)
            out.text(f"{self.name}.html", self._page())
            out.text(f"{self.name}.json", self.to_json(2) + "\n")
            out.finish()
        return out.path / f"{self.name}.html"

    def _contents(self) -> Contents:
        begins, ends = looks.json_with(*list(self.summary)[:_TELLING_COLUMNS]), looks.json_with("troubles", "notes")
        files = {sheet.file: looks.table(sheet.header[:_TELLING_COLUMNS]) for sheet in self.sheets}
        files[f"{self.name}.html"] = looks.page("calculation")
        files[f"{self.name}.json"] = lambda path: begins(path) or ends(path)
        return Contents(self.name, {**files, **self.known_by})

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
            notes="".join(f'<p class="note">{escape(note)}</p>' for note in self.notes) + _folded(self.passed_over),
            plots="".join(charts),
            sheets="".join(_shown(sheet) for sheet in self.sheets if sheet.title),
        )


def _folded(warnings: Sequence[str]) -> str:
    items = "".join(f"<li>{escape(warning)}</li>" for warning in warnings)
    title = f"{len(warnings):,} warning{'s' * (len(warnings) > 1)} about its files, such as what was not read"
    return items and f'<details class="note"><summary>{title}</summary><ul>{items}</ul></details>'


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
