"""Rows whose cells have been read, wherever they were written."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from atcs.tables.cells import Choice, Misfit, Number, Time, YesNo, as_number
from atcs.tables.columns import LAST_POST_M
from atcs.tables.header import Found, Header
from atcs.tables.posts import Label, Posts
from atcs.tables.problems import Place, hint, quote
from atcs.units import KM_M


@dataclass(slots=True)
class Row:
    """The cells that could be read, in the model's units. An empty cell has no value."""

    place: Place
    headings: dict[str, str]
    """Which of its spellings each column has."""
    values: dict[str, Any] = field(default_factory=dict)
    unread: set[str] = field(default_factory=set)
    """The keys whose values were wrong or missing. A check that needs one is skipped, not failed again."""
    shown: dict[str, str] = field(default_factory=dict)
    """The headings as the user wrote them, for messages."""
    written: dict[str, Any] = field(default_factory=dict)
    """The row as it would be written inline: in plain form, in the user's units, and with no post as a label."""
    posts: Posts | None = None

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, default: Any = None) -> Any:
        return self.values.get(key, default)

    def pick(self, *keys: str) -> dict[str, Any]:
        """Those of the values that were given, which leaves the rest to the model's defaults."""
        return {key: self.values[key] for key in keys if key in self.values}

    def report(self, key: str, text: str) -> None:
        self.place.report(text, self.shown.get(key) or self.headings[key])

    def warn(self, key: str, text: str) -> None:
        self.place.warn(text, self.shown.get(key) or self.headings[key])

    def hint(self, key: str, known: Iterable[str]) -> str:
        """What to write instead of a name that is not known. The search is spared if it would not be listed."""
        is_full = self.place.problems.is_full(self.place, self.shown.get(key) or self.headings[key])
        return "" if is_full else hint(self[key], known)

    def report_unknown(self, key: str, noun: str, known: Iterable[str]) -> None:
        self.report(key, f"there is no {noun} {quote(self[key])}; {self.hint(key, known)}")

    def is_first(self, key: str, seen: dict[Any, "Row"]) -> bool:
        """Whether no row in `seen` has its name or id. It is entered there, or else reported."""
        if (first := seen.setdefault(self[key], self)) is not self:
            own = "an id" if key == "id" else "a name"
            self.report(key, f"{quote(self[key])} is also in {first.place.row}; expected {own} of its own")
        return first is self

    def post(self, key: str, at_m: float | None = None) -> str:
        """The post in a column, or another one, in the way that the user chose for that column."""
        heading = self.headings[key]
        posts = self.posts if heading.endswith("_post") else Posts("mile" if heading.endswith("_mi") else "km")
        return (posts or Posts()).name(self[key] if at_m is None else at_m, 3)


@dataclass
class Table:
    rows: list[Row] = field(default_factory=list)
    complete: bool = True
    """False if rows were lost, so that a name missing from it may be in the file all the same."""

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def knows_every(self, key: str) -> bool:
        return self.complete and all(key in row for row in self.rows)


def read_cells(
    header: Header,
    cells: Sequence[Any],
    place: Place,
    posts: Posts | None,
    plain: Callable[[int, Any], object] | None = None,
) -> Row:
    """`posts` is `None` if the table of them is itself wrong. `plain` puts a spreadsheet's cell into plain form."""
    row = Row(place, header.headings, unread=set(header.unread), shown=header.shown, posts=posts)
    for position, found in header.found.items():
        column, _, kind = found
        if column.key in row.unread:
            continue
        cell = cells[position] if position < len(cells) else ""
        try:
            if cell != "":
                _keep(row, found, plain(position, cell) if plain else cell)
            elif column.required and not column.unless:
                raise Misfit("it is empty")
        except Misfit as misfit:
            row.report(column.key, f"{misfit}; expected {kind.expected}")
            row.unread.add(column.key)
    for column in header.alternatives:
        if {column.key, column.unless}.isdisjoint(row.values.keys() | row.unread):
            expected = column.spellings[row.headings[column.key]].expected
            row.report(column.key, f"it is empty; expected {expected}, or a {column.unless}")
            row.unread.add(column.key)
    return row


def _keep(row: Row, found: Found, cell: object) -> None:
    column, heading, kind = found
    value: Any = kind.parse(cell)
    if isinstance(value, Label) and heading != column.heading:
        if row.posts is None:
            row.unread.add(column.key)
            return
        value = distance_m(value, row.posts)
        heading, cell = column.heading, value / KM_M
    elif isinstance(kind, Time):
        cell = Time.written(value)
    elif isinstance(kind, Number):
        cell = as_number(cell)
    elif isinstance(kind, Choice | YesNo):
        cell = value
    row.values[column.key], row.written[heading] = value, cell


def distance_m(label: Label, posts: Posts) -> int:
    if not posts.series:
        raise Misfit("there is no posts table to say where it is (for a plain distance, end the heading in _km or _mi)")
    if not 0 <= (at_m := posts.distance_m(label)) <= LAST_POST_M:
        raise Misfit(f"post {label.written()} is far beyond the last in the posts table")
    return at_m
