"""Puts a new scenario where it was asked for, in the form that its path names. Nothing is ever overwritten."""

import os
from contextlib import suppress
from pathlib import Path

from atcs.outputs.files import partial
from atcs.protocol.base import InputError
from atcs.scenario.files import FILE_NAME
from atcs.scenario.schema import TABLES
from atcs.starting import json_schema
from atcs.starting.sketch import Sketch, document_of
from atcs.starting.text_files import csv_text, toml_text
from atcs.tables.problems import printable

_TOML, _WORKBOOK = ".toml", ".xlsx"
_OTHER_FORMS = (".csv", ".tsv", ".txt", ".xls", ".xlsm", ".xlsb", ".ods", ".numbers", ".json", ".yaml", ".yml")
"""Whoever names one of these is hoping for a file, and not for a folder of that name."""


def title_of(path: Path) -> str:
    whole = Path(os.path.abspath(path))  # noqa: PTH100 (a link is called what the user called it)
    if whole.name == FILE_NAME:
        whole = whole.parent
    return printable(whole.stem if whole.suffix.lower() in (_TOML, _WORKBOOK) else whole.name).strip()[:200] or "Line"


def write_scenario(path: Path, sketch: Sketch) -> list[Path]:
    """Gives the files that it wrote: all of them, or if it fails, none."""
    files, written = _files(path, sketch), []
    if taken := [file for file in files if os.path.lexists(file)]:
        raise InputError(printable(f"{taken[0]}: it is already there, and is left as it is; expected a new name"))
    try:
        for file, data in files.items():
            file.parent.mkdir(parents=True, exist_ok=True)
            written.append(partial(file))
            partial(file).unlink(missing_ok=True)
            partial(file).write_bytes(data)
        for file in reversed(files):  # The scenario is the last to appear, after the tables that it names.
            written.append(partial(file).rename(file))
    except BaseException as error:
        for file in written:
            with suppress(OSError):
                file.unlink()
        if isinstance(error, OSError):
            cause = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(printable(f"{path}: the scenario cannot be written here ({cause})")) from error
        raise
    return list(files)


def _files(path: Path, sketch: Sketch) -> dict[Path, bytes]:
    document, form = document_of(sketch), path.suffix.lower()
    if form in _OTHER_FORMS:
        expected = f"a folder, or a name that ends in {_TOML} or {_WORKBOOK}"
        raise InputError(printable(f"{path}: a scenario cannot be written as {form}; expected {expected}"))
    if form == _WORKBOOK:
        from atcs.starting.workbook import workbook_bytes

        return {path: workbook_bytes(document, sketch.units)}
    if form == _TOML:
        folder, texts = path.parent, {path: toml_text(document)}
    else:
        names = {table: f"{table}.csv" for table in document if table in TABLES}
        folder, texts = path, {path / FILE_NAME: toml_text(document | names)}
        texts |= {path / name: csv_text(document[table]) for table, name in names.items()}
    # Scenarios in one folder share it.
    if not os.path.lexists(folder / json_schema.FILE_NAME):
        texts[folder / json_schema.FILE_NAME] = json_schema.schema_text()
    return {file: text.encode() for file, text in texts.items()}
