"""The one way to a table: inline, in a CSV or TSV file, or on a sheet of a workbook."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from atcs.tables.columns import Columns
from atcs.tables.delimited import parse_delimited
from atcs.tables.entries import NO_POSTS, read_inline
from atcs.tables.files import TooLarge, decode, is_archive, read_bytes, similar_file
from atcs.tables.grid import Grid
from atcs.tables.header import Vocabulary
from atcs.tables.headings import plain_form
from atcs.tables.layout import header_of, read_grid
from atcs.tables.limits import MOST_ROWS
from atcs.tables.posts import Posts
from atcs.tables.problems import Place, hint, quote
from atcs.tables.rows import Row, Table
from atcs.tables.workbook import Workbook

OTHER_NAMES = {"sidings": "tracks", "loops": "tracks", "mp": "posts", "speed_limits": "limits"}
"""In plain form, where a milepost is `mp`."""


class Sheet(str):
    """The name of a sheet of the workbook that is itself the input."""


@dataclass(frozen=True)
class Source:
    """A table that has been found, and is within the limits. Its cells are still to be read."""

    columns: Columns
    place: Place
    content: Grid | Sequence[object] | None
    """`None` if it could not be had."""
    strict: bool = False

    def __len__(self) -> int:
        """About how many rows it has."""
        return len(self.content.records[1:] if isinstance(self.content, Grid) else self.content or ())

    def read(self, posts: Posts | None = NO_POSTS) -> Table:
        if self.content is None:
            return Table(complete=False)
        if isinstance(self.content, Grid):
            has_posts = posts is None or bool(posts.series)
            return read_grid(self.content, Vocabulary(self.columns, synonyms=True, has_posts=has_posts), posts)
        return read_inline(self.content, self.columns, self.place, posts, self.strict)


@dataclass
class Sources:
    """The files that one input names. Raises `InputError` at once for any that is past a limit."""

    folder: Path
    strict: bool = False
    """An unknown key of an inline row is an error, as befits rows that a program wrote."""
    books: dict[Path, Workbook] = field(default_factory=dict)
    own: Path = Path()
    """The workbook that is itself the input, if one is."""

    def find(self, name: str, top: Row, columns: Columns) -> Source:
        """The table that the top level holds under `name`, or keeps in a file."""
        given, place = top.get(name, []), replace(top.place, table=name)
        if isinstance(given, list):
            if len(given) > MOST_ROWS:
                raise place.refusal(f"there are too many rows; the limit is {MOST_ROWS:,}")
            return Source(columns, place, None if name in top.unread else given, self.strict)
        if isinstance(given, Sheet):
            return Source(columns, place, self.books[self.own].grid(given))
        file, sheet = split_name(given)
        path = self.folder / file
        try:
            return Source(columns, place, self.grid(path, top.place, columns, sheet or name, is_named=bool(sheet)))
        except OSError as error:
            cause = f"cannot read {quote(file)} ({error.strerror}){similar_file(path, '.csv', '.tsv', '.txt', '.xlsx')}"
            top.report(name, f"{cause}; expected a CSV file or a workbook in {self.folder}")
            if isinstance(error, TooLarge):
                raise place.problems.error() from None
            return Source(columns, place, None)

    def grid(self, path: Path, within: Place, columns: Columns, sheet: str, *, is_named: bool = False) -> Grid | None:
        """Raises `OSError` if the file can't be read."""
        place, vocabulary = Place(within.problems, str(path)), Vocabulary(columns, synonyms=True)
        if path not in self.books:
            if not is_archive(data := read_bytes(path)):
                text = decode(data, place)
                return None if text is None else parse_delimited(text, place, vocabulary.score)
            self.books[path] = Workbook(data, place)
        book = self.books[path]
        names = [name for name in book.names if name == sheet] or sheets_called(sheet, book.names)
        if not (names or is_named):
            names = _holding(book, vocabulary)
        if len(names) == 1:
            return book.grid(names[0])
        place.report(f"there is no one sheet called {quote(sheet)}; {hint(sheet, book.names)}")
        return None


def split_name(given: str) -> tuple[str, str]:
    """A file and a sheet, from `line.xlsx#Day 2`."""
    at = given.casefold().replace(".xlsm#", ".xlsx#").find(".xlsx#")
    return (given, "") if at < 0 else (given[: at + 5], given[at + 6 :])


def sheets_called(table: str, names: Sequence[str]) -> list[str]:
    wanted = plain_form(table)
    return [name for name in names if plain_form(name) == wanted] or [
        name for name in names if OTHER_NAMES.get(plain_form(name)) == wanted
    ]


def _holding(book: Workbook, vocabulary: Vocabulary) -> list[str]:
    """The only sheet; or else the only one with a header, beside sheets of notes."""
    if len(book.names) == 1:
        return book.names
    return [name for name in book.names if header_of(book.grid(name), vocabulary)[1] > 1]
