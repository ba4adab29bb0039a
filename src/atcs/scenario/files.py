"""Finding a scenario: among the user's files, or those that ship."""

from pathlib import Path
from typing import Literal

from atcs.protocol.base import InputError
from atcs.tables.files import similar_file
from atcs.tables.problems import either, guess, printable

DEMO = "demo"
FILE_NAME = "scenario.toml"
FILE_NAMES = (FILE_NAME, "scenario.xlsx")


def shipped_folder(name: Literal["scenarios", "calculations"]) -> Path:
    """What comes with the package: inside a wheel, or at the top of a checkout."""
    package = Path(__file__).resolve().parents[1]
    folder = package / "shipped" / name
    return folder if folder.is_dir() else package.parents[1] / name


def shipped() -> dict[str, Path]:
    return {file.parent.name: file for file in sorted(shipped_folder("scenarios").glob(f"*/{FILE_NAME}"))}


def locate(where: str | Path | None) -> Path:
    """The file that `where` means. The user's own files come before those that ship."""
    name = DEMO if where is None else str(where)
    cause = "there is no such file, folder or shipped scenario"
    try:
        if where is not None and name:
            path = Path(name)
            if inside := [path / file for file in FILE_NAMES if (path / file).exists()]:
                return inside[0]
            if path.is_dir():
                cause = f"this folder holds no {FILE_NAME}"
            elif path.exists():
                return path
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    known = shipped()
    if name in known:
        return known[name]
    near = similar_file(Path(name), ".toml", ".xlsx") or guess(name, known)
    expected = f"a TOML file, a workbook, a folder holding {FILE_NAME}, or a scenario that ships: {either(known)}"
    raise InputError(printable(f"{name or repr(name)}: {cause}{near}; expected {expected}"))
