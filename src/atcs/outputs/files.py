"""A file is written under a name that says it is partial, and takes its own name once it is whole."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO

from atcs.protocol.base import InputError
from atcs.tables.problems import printable

PARTIAL = ".partial"


def partial(path: Path) -> Path:
    return path.with_name(path.name + PARTIAL)


def as_far_as_written(path: Path) -> Path | None:
    """The file, or else its partial one."""
    return next(filter(Path.is_file, (path, partial(path))), None)


def create_text(path: Path, *, by_line: bool = False) -> TextIO:
    """Never in place of a file that is there, nor through a link. `by_line` keeps back nothing of a whole line."""
    return path.open("x", 1 if by_line else -1, encoding="utf-8", errors="backslashreplace", newline="")


@contextmanager
def draft_of(path: Path) -> Iterator[Path]:
    """Gives the partial name to write under. After an error nothing is left there, which matters on a full disk."""
    draft = partial(path)
    with explained(path):
        draft.parent.mkdir(parents=True, exist_ok=True)
        draft.unlink(missing_ok=True)
        try:
            yield draft
        except BaseException:
            with suppress(OSError):
                draft.unlink()
            raise


@contextmanager
def whole(path: Path) -> Iterator[Path]:
    """Gives the partial name to write under, and then puts that file in place of whatever is at `path`."""
    with draft_of(path) as draft:
        yield draft
        draft.replace(path)


@contextmanager
def explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(printable(f"{path}: the results cannot be written here ({error.strerror})")) from error
