"""A folder while one command has it. Its files take their names together at the end, in the order of writing."""

import errno
import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from atcs.outputs.earlier import Contents, Earlier
from atcs.outputs.files import create_text, draft_of, explained, partial
from atcs.outputs.inventory import Entry, read_inventory, stamp, write_inventory
from atcs.outputs.locks import locked
from atcs.outputs.tables import Rows, write_table
from atcs.protocol.base import InputError
from atcs.tables.problems import printable

_BRIEFLY_S = 30
_DATA = (".csv", ".jsonl")
"""Nothing in such a file could say that it stops short."""


@dataclass
class Folder:
    path: Path
    _contents: Contents
    _overwrite: bool
    _sources: Sequence[Path]
    _cleared: bool = False
    _drafts: list[str] = field(default_factory=list)
    _stamps: dict[str, str] = field(default_factory=dict)

    def clear(self) -> None:
        """Takes the earlier results away, so that none passes for one of these. Writing does so too."""
        if not self._cleared:
            with explained(self.path), self._tidying():
                Earlier(self.path, self._contents, self._sources).clear(overwrite=self._overwrite)
            self._cleared = True

    def table(self, name: str, header: Sequence[str], rows: Rows) -> None:
        with self._draft(name) as path, create_text(path) as file:
            write_table(file, header, rows)

    def text(self, name: str, text: str) -> None:
        with self._draft(name) as path, create_text(path) as file:
            file.write(text)

    def pieces(self, name: str, pieces: Iterable[bytes]) -> None:
        with self._draft(name) as path, path.open("xb") as file:
            file.writelines(pieces)

    def growing(self, name: str) -> Path:
        """Gives the path for a file that grows during the work, and is worth having even if that fails."""
        self.clear()
        self._drafts.append(name)
        return partial(self.path / name)

    def log(self, name: str, *, live: bool) -> TextIO:
        """A `live` one is there to be followed, so it has its own name from the start, and grows by whole lines."""
        self.clear()
        return create_text(self.path / name, by_line=True) if live else create_text(self.growing(name))

    def finish(self, *, cut_short: bool = False) -> None:
        """The tables and logs of work that was `cut_short` keep their partial names."""
        paths = {name: self.path / name for name in self._drafts if not (cut_short and name.endswith(_DATA))}
        if taken := next(filter(os.path.lexists, paths.values()), None):
            cause = "has appeared meanwhile, and would be overwritten; the results are beside it, under partial names"
            raise InputError(printable(f"{taken}: {cause}"))
        with explained(self.path):
            self._stamps = {name: stamp(partial(path)) for name, path in paths.items()}
            for path in paths.values():
                partial(path).rename(path)

    def enter_in_inventory(self, *, sequel: bool) -> None:
        """One file needs none. If this fails, the results are still known by their look."""
        if self._cleared and len(self._contents.files) > 1:
            with suppress(OSError, InputError), self._tidying():
                stamps = {name: stamp(self.path / name) for name in self._contents.found_in(self.path)} | self._stamps
                write_inventory(self.path, read_inventory(self.path) | {self._contents.command: Entry(stamps, sequel)})

    @contextmanager
    def _draft(self, name: str) -> Iterator[Path]:
        self.clear()
        with draft_of(self.path / name) as path:
            yield path
        self._drafts.append(name)

    def _tidying(self) -> AbstractContextManager[None]:
        """Commands with different files may share a folder, and so its inventory and its numbering."""
        return locked(self.path / ".atcs.lock", _BRIEFLY_S)


def check(path: Path, contents: Contents, sources: Sequence[Path] = ()) -> None:
    """Raises what `held` would, but for a folder in use, so that nobody waits for results that have nowhere to go."""
    with explained(path):
        if os.path.lexists(path):
            Earlier(path, contents, sources)
            if not os.access(path, os.W_OK):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))


@contextmanager
def held(
    path: Path,
    contents: Contents,
    *,
    overwrite: bool,
    sources: Sequence[Path] = (),
    patient: bool = False,
    sequel: bool = False,
) -> Iterator[Folder]:
    """Raises `InputError` if one of the command's `sources`, or a stranger's file, is in the way of its results.

    So it does if another command has those names, unless this one is `patient`: it is for those that hold a folder
    only to write. A `sequel` belongs with the results in the folder above, and goes where they go.
    """
    with ExitStack() as stack:
        with explained(path):
            if not os.path.lexists(path):
                stack.callback(_remove_if_empty, path)
            path.mkdir(parents=True, exist_ok=True)
            stack.enter_context(locked(path / f".atcs-{contents.lock}.lock", _BRIEFLY_S * patient))
        check(path, contents, sources)
        folder = Folder(path, contents, overwrite, sources)
        stack.callback(folder.enter_in_inventory, sequel=sequel)
        yield folder


def _remove_if_empty(path: Path) -> None:
    with suppress(OSError):
        path.rmdir()


def write_one(path: Path, text: str, contents: Contents, *, overwrite: bool, sources: Sequence[Path] = ()) -> None:
    """For a command that leaves one file."""
    with held(path.parent, contents, overwrite=overwrite, sources=sources, patient=True) as folder:
        folder.text(path.name, text)
        folder.finish()
