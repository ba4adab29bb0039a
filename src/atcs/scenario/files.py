"""Finding a scenario: among the user's files, or those that ship."""

from pathlib import Path
from typing import Literal

from atcs.protocol.base import InputError
from atcs.tables.problems import either, nearest, printable

DEMO = "demo"
FILE_NAME = "scenario.toml"


def shipped_folder(name: Literal["scenarios", "calculations"]) -> Path:
    """What comes with the package: inside a wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "shipped" / name
    return folder if folder.is_dir() else package.parents[1] / name


def shipped() -> dict[str, Path]:
    return {file.parent.name: file for file in sorted(shipped_folder("scenarios").glob(f"*/{FILE_NAME}"))}


def locate(where: str | Path | None) -> Path:
    """The TOML file that `where` means. The user's own files come before those that ship."""
    name = DEMO if where is None else str(where)
    cause = "there is no such file, folder or shipped scenario"
    try:
        if where is not None and name:
            path = Path(name)
            if (path / FILE_NAME).exists():
                return path / FILE_NAME
            if path.is_dir():
                cause = f"this folder holds no {FILE_NAME}"
            elif path.exists():
                return path
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    known = shipped()
    if name in known:
        return known[name]
    close = nearest(name, known)
    guess = f" (did you mean '{close}'?)" if close else ""
    expected = f"a TOML file, a folder holding {FILE_NAME}, or a scenario that ships: {either(known)}"
    raise InputError(printable(f"{name or repr(name)}: {cause}{guess}; expected {expected}"))
