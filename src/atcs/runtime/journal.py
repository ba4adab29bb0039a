"""The records that a node must not forget, in SQLite. They are committed before its messages are sent.

SQLite makes a write that is torn by a crash count as never made. But it also falls back, in silence, to an earlier
state if the end of its log is lost afterwards. So a durable journal is two files, written one after the other, each
with a count of its commits and a checksum of its records.
"""

import logging
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from hashlib import blake2b
from pathlib import Path
from secrets import token_hex
from typing import NamedTuple

from atcs.protocol.base import InputError

FORMAT = 1
FILE_NAME = "journal.sqlite"
FILE_NAMES = {"safety": FILE_NAME, "management": "management.sqlite"}
"""For each kind of node that keeps a journal."""

_APPLICATION_ID = int.from_bytes(b"atcs")
_COMPANIONS = ("", "-wal", "-shm")
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR)


def twin_of(path: Path) -> Path:
    return path.with_name(f"{path.stem}.twin{path.suffix}")


class _Contents(NamedTuple):
    commits: int
    records: dict[str, str]


class _Damaged(Exception):
    pass


class Journal:
    def __init__(self, path: Path | None, run: str, *, durable: bool = True, at_least: int = 0) -> None:
        """Opens the journal of this run, or begins it. With no path it is kept in memory.

        A `durable` one outlasts a loss of power, and damage to either file. It is refused if it has fewer commits than
        are known to have been made, `at_least`. Once opened, no process that opened it earlier can write to it.
        """
        self._path, self._run, self._writer = path, run, token_hex(8)
        self._files: list[sqlite3.Connection] = []
        self._durable = durable and path is not None
        try:
            with self._explained("cannot be used as the journal"):
                paths = [] if path is None else [path, twin_of(path)] if self._durable else [path]
                self.commits, self._records = self._recover(paths, at_least)
                self._checksum = _checksum(self._records)
                for each in paths:
                    each.parent.mkdir(parents=True, exist_ok=True)
                    self._begin(each)
        except InputError:
            self.close()
            raise

    def read(self) -> dict[str, str]:
        return dict(self._records)

    def commit(self, records: Mapping[str, str | None]) -> None:
        """All of them or none, even if the power fails meanwhile. After an error, the journal must be opened again."""
        for key, value in records.items():
            if (old := self._records.pop(key, None)) is not None:
                self._checksum ^= _digest(key, old)
            if value is not None:
                self._records[key] = value
                self._checksum ^= _digest(key, value)
        self.commits += 1
        with self._explained("the journal cannot be written"):
            for db in self._files:
                with db:
                    head = (self.commits, self._seal(), self._writer)
                    if not db.execute("UPDATE head SET commits = ?, checksum = ? WHERE writer = ?", head).rowcount:
                        raise sqlite3.DatabaseError("another process has taken it over")  # Hazard 11: one writer.
                    self._write(db, records)

    def close(self) -> None:
        for db in self._files:
            db.close()

    def _recover(self, paths: list[Path], at_least: int) -> _Contents:
        """The later of the sound files. A damaged one is set aside only if its twin shows that it was a journal."""
        sound: list[_Contents] = []
        damaged: dict[Path, str] = {}
        for path in paths:
            try:
                sound += filter(None, [_take_over(path, self._run)])
            except _Damaged as error:
                damaged[path] = str(error)
        if damaged and not sound:
            raise sqlite3.DatabaseError(next(iter(damaged.values())))
        contents = max(sound, key=lambda each: each.commits, default=_Contents(0, {}))
        if contents.commits < at_least:  # Hazard 6.
            raise InputError(
                f"{self._path}: has {contents.commits} of the {at_least} commits made in this run, so what was granted "
                "would be forgotten; expected the journal of the process that ran before, or its twin"
            )
        for path, cause in damaged.items():
            logging.getLogger("atcs").warning("%s is damaged (%s); it is made again from its twin", path, cause)
            for ending in _COMPANIONS:
                if (part := Path(f"{path}{ending}")).exists():
                    part.replace(f"{path}.damaged{ending}")
        return contents

    def _begin(self, path: Path) -> None:
        db = sqlite3.connect(path)
        self._files.append(db)
        db.execute(f"PRAGMA journal_mode = {'WAL' if self._durable else 'MEMORY'}")
        db.execute(f"PRAGMA synchronous = {'FULL' if self._durable else 'OFF'}")
        if not self._durable:
            db.execute("PRAGMA locking_mode = EXCLUSIVE")
        with db:
            db.execute("BEGIN IMMEDIATE")
            db.execute(f"PRAGMA application_id = {_APPLICATION_ID}")
            db.execute(f"PRAGMA user_version = {FORMAT}")
            db.execute("DROP TABLE IF EXISTS records")
            db.execute("DROP TABLE IF EXISTS head")
            db.execute("CREATE TABLE records (key TEXT PRIMARY KEY, value TEXT)")
            db.execute("CREATE TABLE head (run TEXT, writer TEXT, commits INTEGER, checksum TEXT)")
            db.execute("INSERT INTO head VALUES (?, ?, ?, ?)", (self._run, self._writer, self.commits, self._seal()))
            self._write(db, self._records)

    def _seal(self) -> str:
        return _seal(self._run, self.commits, self._checksum)

    @staticmethod
    def _write(db: sqlite3.Connection, records: Mapping[str, str | None]) -> None:
        for key, value in records.items():
            if value is None:
                db.execute("DELETE FROM records WHERE key = ?", (key,))
            else:
                db.execute("INSERT OR REPLACE INTO records VALUES (?, ?)", (key, value))

    @contextmanager
    def _explained(self, trouble: str) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            raise InputError(f"{self._path}: {trouble} ({error})") from error


def _take_over(path: Path, run: str) -> _Contents | None:
    """Shuts out the file's last writer, and then reads it. `None` if it has never been written."""
    if not path.exists():
        return None
    db = sqlite3.connect(path)
    try:
        return _read(db, run)
    except (sqlite3.DatabaseError, ValueError, TypeError, AttributeError) as error:
        # Only what is wrong with the file's contents is damage: a lock, or a full disk, is not.
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code not in _DAMAGE:
            raise
        raise _Damaged(error) from error
    finally:
        db.close()


def _read(db: sqlite3.Connection, run: str) -> _Contents | None:
    (found,) = db.execute("PRAGMA user_version").fetchone()
    tables = [name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
    if found > FORMAT:
        raise ValueError(f"format {found} is newer than this release reads; expected a newer atcs")
    if not tables:
        return None
    if (found, tables) == (1, ["records"]):  # As the first release wrote it, and so from another run.
        return _Contents(0, {})
    if db.execute("PRAGMA application_id").fetchone() != (_APPLICATION_ID,):
        raise ValueError("it is some other database")
    if db.execute("PRAGMA integrity_check").fetchone() != ("ok",):
        raise ValueError("its pages do not fit together")
    with db:
        db.execute("UPDATE head SET writer = NULL")
    ((its_run, commits, seal),) = db.execute("SELECT run, commits, checksum FROM head")
    records = dict(db.execute("SELECT key, value FROM records"))
    if seal != _seal(its_run, commits, _checksum(records)):
        raise ValueError("its checksum is wrong")
    return _Contents(commits, records) if its_run == run else _Contents(0, {})


def _digest(key: str, value: str) -> int:
    return int.from_bytes(blake2b(f"{len(key)} ".encode() + (key + value).encode(), digest_size=16).digest())


def _checksum(records: Mapping[str, str]) -> int:
    checksum = 0
    for key, value in records.items():
        checksum ^= _digest(key, value)
    return checksum


def _seal(run: str, commits: int, checksum: int) -> str:
    return f"{checksum ^ _digest(run, f' {commits}'):032x}"
