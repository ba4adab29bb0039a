"""Scenarios that are each past one of the limits on input, with the words of their refusal."""

import io
import zipfile

from atcs.tables import limits
from tests.scenario.reading import PROFILE, TRAIN, Toml, write
from tests.tables.forms import workbook

HEADER = b"id,direction,depart,cars,tonnes,kw\n"


def _trains(count):
    return HEADER + b"".join(b"%d,east,00:10,50,900,3300\n" % number for number in range(count))


def _sparse(name):
    def make(folder):
        write(folder, trains=b"")
        with (folder / name).open("ab") as file:
            file.truncate(5_000_000_000)

    return make


def _scenario(changes):
    return lambda folder: write(folder, **changes())


def _book(rows, part="xl/worksheets/sheet1.xml"):
    """With `rows` as the XML of its sheet's cells, or as another part."""

    def make(folder):
        data = io.BytesIO()
        small = zipfile.ZipFile(io.BytesIO(workbook({"trains": []})))
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for name in small.namelist():
                xml = small.read(name)
                if name == part:
                    xml = xml.replace(b"<sheetData></sheetData>", b"<sheetData/>").replace(
                        b"<sheetData />", b"<sheetData/>"
                    )
                    wrapped = b"<sheetData>%s</sheetData>" % rows()
                    xml = xml.replace(b"<sheetData/>", wrapped) if b"<sheetData/>" in xml else wrapped
                archive.writestr(name, xml)
        write(folder, trains=data.getvalue())

    return make


_CELL = b"<c><v>1</v></c>"
_PAST = limits.MOST_ROWS + 2
CASES = {
    "TOML of 5 GB": (_sparse("scenario.toml"), "the limit is 32 MB"),
    "CSV of 5 GB": (_sparse("trains.csv"), "the limit is 32 MB"),
    "rows of CSV": (_scenario(lambda: {"trains": _trains(_PAST)}), "too many rows"),
    "empty lines": (_scenario(lambda: {"trains": HEADER + b"\n" * 30_000_000}), "too many lines"),
    "one long line": (_scenario(lambda: {"trains": HEADER + b"x" * 30_000_000}), "line 2: the line is too long"),
    "a line just too long": (
        _scenario(lambda: {"trains": _trains(9) + b"," * (limits.LONGEST_LINE + 1) + b"\n1\n"}),
        "line 11: the line is too long",
    ),
    "columns": (_scenario(lambda: {"trains": b"ab," * 30_000}), "too many columns"),
    "cells of CSV": (_scenario(lambda: {"trains": (b"ab," * 250 + b"\n") * 40_000}), "too many cells"),
    "inline rows": (
        _scenario(lambda: {"signals": Toml("[" + "{ at_km = 1.5 },\n" * _PAST + "]")}),
        "too many rows",
    ),
    "inline values": (_scenario(lambda: {"external": Toml("[" + "1," * 15_000_000 + "]")}), "too many values"),
    "keys": (_scenario(lambda: {"radio": {f"key{number}": 1 for number in range(5000)}}), "too many keys"),
    "nested lists": (_scenario(lambda: {"seed": Toml("[" * 21 + "]" * 21)}), "nested too deeply"),
    "nested keys": (_scenario(lambda: {"seed": Toml("1\n" + "a." * 5_000_000 + "a = 1")}), "nested too deeply"),
    "tracks beside tracks": (
        _scenario(
            lambda: {
                "tracks": [
                    {"name": n, "kind": "siding", "from_km": 1 + n / 5, "to_km": 39 - n / 5, "beside": n - 1 or "main"}
                    for n in range(1, 30)
                ]
            }
        ),
        "too many tracks lie between",
    ),
    "length of the line": (_scenario(lambda: {"profile": [PROFILE | {"to_km": 1e9}]}), "from 0 to 20000"),
    "blocks": (
        _scenario(lambda: {"profile": [PROFILE | {"to_km": 20_000}], "fixed_block": {"block_km": 0.1}}),
        "200,000 blocks; the limit is 20,000",
    ),
    "days": (_scenario(lambda: {"days": 10**9}), "from 1 to 366"),
    "days of a time": (_scenario(lambda: {"trains": [TRAIN | {"depart": "99999:00"}]}), "more than 366 days"),
    "trains on all days": (_scenario(lambda: {"days": 366, "trains": _trains(150_000)}), "the limit is 200,000"),
    "rows of a sheet": (_book(lambda: (b"<row>" + _CELL * 6 + b"</row>") * _PAST), "too many rows"),
    "cells of a sheet": (_book(lambda: (b"<row>" + _CELL * 200 + b"</row>") * 20_000), "too many cells"),
    "one row of a sheet": (_book(lambda: b"<row>" + _CELL * 2_000_000 + b"</row>"), "too many columns"),
    "far cells of a sheet": (_book(lambda: b'<row><c r="XFD1"/></row>' * 100_000), "too many cells"),
    "far row of a sheet": (_book(lambda: b'<row r="2000000000">' + _CELL + b"</row>"), "too many rows"),
    "unpacked size": (_book(lambda: b" " * (limits.MOST_UNPACKED_BYTES + 1)), "too large once unpacked"),
    "styles": (_book(lambda: b"<xf/>" * 400_000, "xl/styles.xml"), "too many styles"),
}
