"""Finds the earlier results that are in a command's way, and moves them whole into a numbered folder."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from atcs.outputs import inventory
from atcs.outputs.files import PARTIAL, partial
from atcs.outputs.inventory import is_plain, read_inventory, write_inventory
from atcs.outputs.looks import Look
from atcs.protocol.base import InputError
from atcs.tables.problems import printable

FOLDER_NAME = "earlier"


@dataclass(frozen=True)
class Contents:
    """What a command leaves in its folder."""

    command: str
    files: Mapping[str, Look]
    """Those that it may write this time."""
    others: Mapping[str, Look] = field(default_factory=dict)
    """Those that it may have left another time."""

    @property
    def lock(self) -> str:
        """Commands whose pages have the same name cannot share a folder."""
        return next((Path(name).stem for name in self.files if name.endswith(".html")), self.command)

    def found_in(self, folder: Path) -> list[str]:
        """By their look, or by their partial names. An empty file is nobody's."""
        looks = {**self.others, **self.files}
        there = [name for name in looks if is_plain(folder, name)]
        found = [name for name in there if not (folder / name).stat().st_size or looks[name](folder / name)]
        return found + [name + PARTIAL for name in looks if is_plain(folder, name + PARTIAL)]


class Earlier:
    def __init__(self, folder: Path, contents: Contents, sources: Sequence[Path]) -> None:
        """Changes nothing. Raises `InputError` if a file in the way is one of the `sources`, or no result of ours."""
        self._folder, self._command = folder, contents.command
        self._listed = read_inventory(folder)
        unchanged = {command: entry.unchanged(folder) for command, entry in self._listed.items()}
        own = {*contents.found_in(folder), *unchanged.pop(contents.command, ())}
        for command, names in list(unchanged.items()):
            own -= set(names) - set(contents.files)
            if not own.intersection(names):
                del unchanged[command]
        self._sets = {command: {*names, *_sequels(folder, command)} for command, names in unchanged.items()}
        """By command. Another's are in the way if one of them has both the name and the look of one of ours."""
        self._sets[contents.command] = own.difference(*self._sets.values()) | _sequels(folder, contents.command)
        going = set[str]().union(*self._sets.values())
        for name in sorted(going | set(contents.files)):
            _refuse(folder / name, sources, ours=name in going)

    def clear(self, *, overwrite: bool) -> None:
        """`overwrite` discards the same command's results. Another's are always kept."""
        folder = self._folder
        for command, names in self._sets.items():
            worthless = not any((folder / name).stat().st_size for name in names)
            if worthless or (overwrite and command == self._command):
                for name in _summary_first(names):
                    (folder / name).unlink()
            else:
                self._move(command, names)
            _prune(folder, names)
        if self._sets.keys() & self._listed.keys():
            write_inventory(folder, {name: entry for name, entry in self._listed.items() if name not in self._sets})

    def _move(self, command: str, names: set[str]) -> None:
        home = _next_home(self._folder / FOLDER_NAME)
        for name in _summary_first(names):
            (partial(home) / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / name).rename(partial(home) / name)
        partial(home).rename(home)
        if command in self._listed:
            write_inventory(home, {command: self._listed[command]})
        hint = "; --overwrite discards them instead" * (command == self._command)
        logging.getLogger("atcs").warning("%s", printable(f"the earlier {command} results are now in {home}{hint}"))


def _refuse(path: Path, sources: Sequence[Path], *, ours: bool) -> None:
    if not os.path.lexists(path):
        return
    if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
        raise InputError(printable(f"{path}: is an input, and would be overwritten; expected another --out"))
    if not ours:
        cause = "is not a result of this command, and would be overwritten"
        raise InputError(printable(f"{path}: {cause}; expected another --out, or that it is moved away"))


def _sequels(folder: Path, command: str) -> set[str]:
    """What we wrote in the folders that go with these results, such as a replay's."""
    names: set[str] = set()
    for child in (each for each in folder.iterdir() if not each.is_symlink() and os.access(each, os.W_OK)):
        with suppress(InputError):  # What a newer release left there is not in the way.
            if (entry := read_inventory(child).get(command)) and entry.sequel:
                names |= {path.relative_to(folder).as_posix() for path in _listed_under(child)}
    return names


def _listed_under(folder: Path) -> Iterator[Path]:
    for path in folder.rglob(inventory.FILE_NAME):
        yield path
        for entry in read_inventory(path.parent).values():
            yield from (path.parent / name for name in entry.unchanged(path.parent))


def _summary_first(names: Iterable[str]) -> list[str]:
    """A JSON file marks its set as whole, so it is the first to go."""
    return sorted(names, key=lambda name: (not name.endswith(".json"), name))


def _next_home(earlier: Path) -> Path:
    earlier.mkdir(exist_ok=True)
    numbers = (path.name.removesuffix(PARTIAL) for path in earlier.iterdir())
    return earlier / str(1 + max((int(number) for number in numbers if number.isdecimal()), default=0))


def _prune(folder: Path, names: Iterable[str]) -> None:
    """Removes the folders that this has emptied."""
    for within in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / within).rmdir()
