"""The input of a calculation: a TOML file whose keys and tables are read just as a scenario's are."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from atcs.protocol.base import InputError
from atcs.scenario.files import shipped_folder
from atcs.scenario.settings import is_newer
from atcs.tables.cells import Name, Rows, Section
from atcs.tables.columns import Columns, plain, required, whole
from atcs.tables.files import read_toml
from atcs.tables.problems import Place, Problems, either, nearest, printable
from atcs.tables.rows import Row, Table, read_entry, read_table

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
    guess = f" (did you mean '{close}'?)" if (close := nearest(name, known)) else ""
    expected = f"a TOML file, or an example that ships: {either(known)}"
    raise InputError(printable(f"{name or repr(name)}: there is no such file or example{guess}; expected {expected}"))


def read_case(
    where: str | Path,
    command: str,
    keys: Columns = (),
    tables: Mapping[str, Columns] | None = None,
    sections: Mapping[str, Columns] | None = None,
) -> Case:
    """What is wrong with a cell is only reported, so that the caller can add its own findings before `check`."""
    path, tables, sections = locate_case(where, command), tables or {}, sections or {}
    place = Place(Problems(str(path)), str(path))
    document = read_toml(path, place)
    if document is None or is_newer(document, place, FORMAT):
        raise place.problems.error()
    columns = (
        *required(whole("format", FORMAT, FORMAT)),
        plain("name", Name(200)),
        *keys,
        *(plain(table, Rows()) for table in tables),
        *(plain(section, Section()) for section in sections),
    )
    top = read_entry(document, columns, place)
    return Case(
        path,
        top,
        {name: read_table(name, top, each, path.parent) for name, each in tables.items()},
        {
            name: read_entry(top[name], each, Place(place.problems, place.file, f"[{name}]"))
            for name, each in sections.items()
            if name in top
        },
    )
