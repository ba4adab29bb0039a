"""Damages a saved railroad as a string of bytes directs, and checks that the reader makes only clear errors of it."""

import io
import re
import warnings
import zipfile
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

from atcs.protocol.base import InputError, InputWarning
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load, read_document
from atcs.scenario.schema import SECTIONS, SETTINGS, TABLES
from tests.scenario import whole
from tests.scenario.reading import write
from tests.support.fuzzing import Choices
from tests.tables.forms import FORMS, inline, workbook

CELLS = [
    *(
        "",
        " ",
        "0",
        "-1",
        "1",
        "2",
        "1e999",
        "1e-999",
        "9" * 70,
        "1,5",
        "1.500",
        "1,500",
        "1 2",
        ".",
        ",",
        "-",
        "%",
        "5%",
    ),
    *("nan", "\N{SUPERSCRIPT TWO}", "\N{ARABIC-INDIC DIGIT THREE}", "1e999%", "1.500e400", "0.0001", "19999", "1200.5"),
    *("1220", "1240", "118.5X", "121.2", "MP 1,5", "0.75", "1810", "12 PM", "8783:59", "main", "Mill", "a1", "A1/2"),
    *("Total", "km", "west", "both", "=1+1", "#REF!", "a\nb", "id", "kw", "from_post", "At MP", "Weight", "yes"),
    *(0, 1, -1, 0.5, 1e300, 1219, 1240, 10**20, True),
]
PATCHES = [b",", b";", b'"', b"\n", b"\r", b"\t", b"\0", b"-", b".", b"[", b"{", b"'", b"\xff\xfe", b"<", b"9" * 9, b""]
KEYS = [heading for columns in (SETTINGS, *SECTIONS.values()) for column in columns for heading in column.spellings]


def _noise(choices):
    return bytes(choices.below(256) for _ in range(choices.below(8)))


def _cell(choices):
    if choices.below(6):
        return choices.among(CELLS)
    return re.sub(r"[\0-\x1f\ufffe\uffff]", "", _noise(choices).decode(errors="ignore"))  # XML can't hold these.


def _edited(rows, name, choices):
    rows = [dict(row) for row in rows]
    headings = [heading for column in TABLES[name] for heading in column.spellings]
    for _ in range(choices.below(4)):
        row = choices.among(rows)
        match choices.below(8):
            case 0:
                rows.append(dict(row))
            case 1:
                row[choices.among(headings)] = _cell(choices)
            case 2:
                row[str(_cell(choices))] = row.pop(choices.among(list(row)))
            case _:
                row[choices.among(list(row))] = _cell(choices)
    return rows


def _patched(data, choices):
    for _ in range(max(0, choices.below(5) - 2)):
        at = (choices.below(256) * 256 + choices.below(256)) % (len(data) + 1)
        data = (
            data[:at]
            + (choices.among(PATCHES) if choices.below(3) else _noise(choices))
            + data[at + choices.below(4) :]
        )
    return data


def _with_a_patched_part(book, choices):
    data = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as sound, zipfile.ZipFile(data, "w") as archive:
        chosen = choices.among(sound.namelist())
        for name in sound.namelist():
            archive.writestr(name, _patched(sound.read(name), choices) if name == chosen else sound.read(name))
    return data.getvalue()


def _save(folder, choices):
    name, form = choices.among(list(whole.TABLES)), choices.among(list(FORMS.values()))
    rows = _edited(whole.TABLES[name], name, choices)
    tables = {each: inline(rows) for each, rows in whole.TABLES.items()}
    if choices.below(5) == 0:
        file = write(folder, **tables | {name: inline(rows)}) / "scenario.toml"
        file.write_bytes(_patched(file.read_bytes(), choices))
    elif form.suffix == "xlsx" and choices.below(2):
        sheets = {each: form.grid(whole.TABLES[each]) for each in ("profile", "locomotives", "roster", "trains")}
        settings = [["setting", "value"], *([choices.among(KEYS), _cell(choices)] for _ in range(choices.below(3)))]
        book = workbook(sheets | {"scenario": settings, name: form.grid(rows)}, form.formats)
        (folder / "scenario.xlsx").write_bytes(_with_a_patched_part(book, choices))
    else:
        write(folder, **tables | {name: _patched(form.saved(rows), choices)})


def scenario_files(data):
    """Returns whether it was accepted."""
    with TemporaryDirectory() as name, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        try:
            _save(folder := Path(name), Choices(data))
        except (UnicodeEncodeError, OverflowError):  # The form can't hold such a cell.
            return False
        try:
            scenario = load(folder)
            compile_railroad(scenario)
        except InputError as error:
            lines = str(error).split("\n")
        else:
            assert all(before.to_m == after.from_m for before, after in pairwise(scenario.profile))
            assert read_document(scenario.document, Path(scenario.source)) == scenario
            return True
    assert all(line.startswith(name) and line.isprintable() and len(line) < 1500 for line in lines), lines
    return False
