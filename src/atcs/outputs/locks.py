"""Keeps two commands from writing the same results at once. A lock ends with its process, however that ends."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from time import monotonic, sleep

from atcs.protocol.base import InputError
from atcs.tables.problems import printable

_RETRY_S = 0.02


@contextmanager
def locked(path: Path, patience_s: float) -> Iterator[None]:
    """`path` is a file that is there only meanwhile."""
    deadline = monotonic() + patience_s
    while (descriptor := _take(path)) is None:
        if monotonic() >= deadline:
            cause = "another atcs command is using this folder; expected it to end first, or another --out folder"
            raise InputError(printable(f"{path.parent}: {cause}"))
        sleep(_RETRY_S)
    try:
        yield
    finally:
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)


def _take(path: Path) -> int | None:
    # It is opened only to read, since one that a killed container left behind is another user's.
    descriptor = os.open(path, os.O_RDONLY | os.O_CREAT | os.O_NOFOLLOW, 0o666)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.path.samestat(os.fstat(descriptor), path.stat()):  # Or its last holder has just removed it.
            return descriptor
    except (BlockingIOError, FileNotFoundError):
        pass
    except OSError:  # A network drive may have no such locks, and results are still wanted on it.
        return descriptor
    os.close(descriptor)
    return None
