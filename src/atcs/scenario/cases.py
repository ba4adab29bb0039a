"""The input of a calculation: a TOML file or a workbook, whose keys and tables are read just as a scenario's are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from atcs.protocol.base import InputError
from atcs.scenario.files import shipped_folder
from atcs.scenario.settings import is_newer
from atcs.tables.cells import Name, Rows, Section
from atcs.tables.columns import Columns, plain, required, whole
from atcs.tables.documents import open_document
from atcs.tables.entries import read_entry
from atcs.tables.problems import either, guess, printable
from atcs.tables.rows import Row, Table

FORMAT = 1


@dataclass(frozen=True)
class Case:
    path: Path
    top: Row
    tables: Mapping[str, Table]
    sections: Mapping[str, Row]
    """Only those that the file has."""

    @property
    def name(self) -> str:
        return str(self.top.get("name") or printable(self.path.stem))

    def check(self) -> None:
        """Raises `InputError` with everything that has been reported of it so far."""
        if self.top.place.problems:
            raise self.top.place.problems.error()


def examples(command: str) -> dict[str, Path]:
    return {file.stem: file for file in sorted((shipped_folder("calculations") / command).glob("*.toml"))}


def locate_case(where: str | Path, command: str) -> Path:
    """The user's own file, or else the example of that name that ships for `command`."""
    name, known = str(where), examples(command)
    try:
        if name and Path(name).exists() and not (name in known and Path(name).is_dir()):
            return Path(name)
    except (OSError, ValueError):
        return Path(name)  # The reader says why it cannot be read.
    if name in known:
        return known[name]
    near = guess(name, known)
    expected = f"a TOML file, a workbook, or an example that ships: {either(known)}"
    raise InputError(printable(f"{name or repr(name)}: there is no such file or example{near}; expected {expected}"))


def read_case(
    where: str | Path,
    command: str,
    keys: Columns = (),
    tables: Mapping[str, Columns] | None = None,
    sections: Mapping[str, Columns] | None = None,
) -> Case:
    """What is wrong with a cell is only reported, so that the caller can add its own findings before `check`."""
    path, tables, sections = locate_case(where, command), tables or {}, sections or {}
    keys = (*required(whole("format", FORMAT, FORMAT)), plain("name", Name(200)), *keys)
    document, place, sources = open_document(path, keys, tables, sections)
    if is_newer(document, place, FORMAT):
        raise place.problems.error()
    columns = (*keys, *(plain(table, Rows()) for table in tables), *(plain(name, Section()) for name in sections))
    top = read_entry(document, columns, place)
    return Case(
        path,
        top,
        {name: sources.find(name, top, each).read() for name, each in tables.items()},
        {
            name: read_entry(top[name], each, replace(place, table=f"[{name}]"))
            for name, each in sections.items()
            if name in top
        },
    )
