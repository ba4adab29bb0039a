"""The hidden file in a folder of results that says which command wrote which files."""

from pathlib import Path, PurePosixPath
from zlib import crc32

import msgspec

from atcs.outputs.files import whole
from atcs.outputs.formats import refuse_newer
from atcs.outputs.looks import opening

FILE_NAME = ".atcs-files.json"
FORMAT = 1


class Entry(msgspec.Struct, omit_defaults=True):
    files: dict[str, str]
    """The stamp of each, by its name within the folder."""
    sequel: bool = False
    """They belong with the same command's results in the folder above."""

    def unchanged(self, folder: Path) -> list[str]:
        return [name for name, was in self.files.items() if is_plain(folder, name) and stamp(folder / name) == was]


class _Inventory(msgspec.Struct):
    format: int
    commands: dict[str, Entry]


def stamp(path: Path) -> str:
    """It outlasts a copy, and takes no longer for a large file."""
    return f"{path.stat().st_size}-{crc32(opening(path)):08x}"


def is_plain(folder: Path, name: str) -> bool:
    """An ordinary file, truly inside the folder. We write no links, and a folder may come from anybody."""
    parts = PurePosixPath(name).parts
    if not parts or parts[0].startswith("/") or ".." in parts or "\0" in name:
        return False
    return (
        not any(folder.joinpath(*parts[: n + 1]).is_symlink() for n in range(len(parts))) and (folder / name).is_file()
    )


def read_inventory(folder: Path) -> dict[str, Entry]:
    """Empty if it is missing or spoilt, since results are also known by their look."""
    path = folder / FILE_NAME
    try:
        written = path.read_bytes() if path.is_file() else b""
        refuse_newer(path, written, FORMAT)
        return msgspec.json.decode(written, type=_Inventory).commands
    except (OSError, ValueError, RecursionError):
        return {}


def write_inventory(folder: Path, commands: dict[str, Entry]) -> None:
    if not commands:
        (folder / FILE_NAME).unlink(missing_ok=True)
        return
    with whole(folder / FILE_NAME) as draft:
        draft.write_bytes(
            msgspec.json.format(msgspec.json.encode(_Inventory(FORMAT, commands), order="sorted")) + b"\n"
        )
