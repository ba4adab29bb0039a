"""Rows that are written as keys and values: an inline table, a table of settings, or one row from a program."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from atcs.tables.columns import Columns
from atcs.tables.header import Header, Vocabulary
from atcs.tables.headings import plain_form
from atcs.tables.limits import MOST_COLUMNS
from atcs.tables.posts import Posts
from atcs.tables.problems import Place, hint, quote
from atcs.tables.rows import Row, Table, read_cells

NO_POSTS = Posts()


def read_entry(
    entry: Mapping[str, object],
    columns: Columns,
    place: Place,
    elsewhere: Mapping[str, str] | None = None,
    posts: Posts = NO_POSTS,
) -> Row:
    """An unknown key is an error. `elsewhere` says where the keys of other tables belong."""
    vocabulary, elsewhere = Vocabulary(columns), elsewhere or {}
    astray = [key for key in entry if plain_form(key) in elsewhere and not vocabulary.exactly(key)]
    for key in astray:
        place.report(f"unknown key {quote(key)}; it belongs {elsewhere[plain_form(key)]}")
    entry = {key: value for key, value in entry.items() if key not in astray}
    header = _header(entry, vocabulary, place)
    header.report(place)
    _refuse_unknown(header, columns, place)
    return read_cells(header, _cells(entry), place, posts)


def read_inline(entries: Sequence[object], columns: Columns, place: Place, posts: Posts | None, strict: bool) -> Table:
    """Unless `strict`, an unknown key is only warned about, as an unknown column is."""
    table, vocabulary = Table(), Vocabulary(columns)
    headers: dict[tuple[str, ...], Header] = {}
    warned: set[str] = set()
    for number, entry in enumerate(entries, 1):
        here = replace(place, number=number, settings={})
        if not isinstance(entry, dict):
            here.report(f"{quote(entry)} is not a row; expected {{ {columns[0].heading} = ..., ... }}")
            table.complete = False
            continue
        if (keys := tuple(entry)) not in headers:
            headers[keys] = _header(entry, vocabulary, here)
        header = headers[keys]
        header.report(here)
        if strict:
            _refuse_unknown(header, columns, here)
        for key, guess in header.unknown.items():
            if not (strict or key in warned):
                here.warn(f"unknown key {quote(key)} is not read{guess}")
                warned.add(key)
        if len(warned) > MOST_COLUMNS:
            raise place.refusal(f"there are too many different keys; the limit is {MOST_COLUMNS}")
        table.rows.append(read_cells(header, _cells(entry), here, posts))
    return table


def _header(entry: Mapping[str, object], vocabulary: Vocabulary, place: Place) -> Header:
    if len(entry) > MOST_COLUMNS:
        raise place.refusal(f"there are too many keys; the limit is {MOST_COLUMNS}")
    return vocabulary.match(dict(enumerate(entry)), "key")


def _refuse_unknown(header: Header, columns: Columns, place: Place) -> None:
    for key in header.unknown:
        advice = hint(key, (heading for column in columns for heading in column.spellings))
        place.settings.get(key, place).report(f"unknown key {quote(key)}; {advice}")


def _cells(entry: Mapping[str, object]) -> list[object]:
    return [cell.strip() if type(cell) is str else cell for cell in entry.values()]
