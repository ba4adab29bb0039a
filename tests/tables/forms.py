"""Writes a table in each of the ways in which people and their spreadsheets save one."""

import csv
import datetime
import io
import re
from dataclasses import dataclass, field, replace
from typing import Any

from openpyxl import Workbook


class At(int):
    """A time, in seconds."""

    def __str__(self):
        return f"{self // 3600:02}:{self // 60 % 60:02}"


class Word(str):
    """One of a column's choices, or a name that another table declares."""


def at(hours, minutes):
    return At(hours * 3600 + minutes * 60)


def inline(rows):
    return [{key: str(cell) if isinstance(cell, At | Word) else cell for key, cell in row.items()} for row in rows]


def half_day(t):
    hours, minutes = divmod(t // 60, 60)
    return str(t) if hours > 23 else f"{(hours - 1) % 12 + 1}:{minutes:02} {'AM' if hours < 12 else 'PM'}"


UNITS = {"km": "km", "mi": "miles", "m": "m", "ft": "ft", "kmh": "km/h", "mph": "mph", "pct": "%", "deg": "°"}
UNITS |= {"kn": "kN", "kw": "kW", "a": "A", "v": "V", "s": "s", "ohm": "Ω", "mva": "MVA"}
IN_WORDS = {"tonnes": "Weight (t)", "kw": "Power (kW)", "depart": "Departure time", "minutes": "Duration (min)"}


def titled(heading):
    stem, _, unit = heading.rpartition("_")
    words = f"{stem} ({UNITS[unit]})" if stem and unit in UNITS else heading
    return IN_WORDS.get(heading) or words[:1].upper() + words[1:].replace("_", " ")


def grouped(thousands, decimal):
    return lambda number: f"{number:,}".translate({ord(","): thousands, ord("."): decimal})


def same(value):
    return value


@dataclass(frozen=True)
class Form:
    suffix: str = "csv"
    separator: str = ","
    encoding: str = "utf-8"
    line_end: str = "\n"
    quoting: int = csv.QUOTE_MINIMAL
    heading: Any = same
    number: Any = same
    time: Any = str
    yes_no: tuple = ("yes", "no")
    word: Any = str
    text: Any = same
    """For every cell that is text by then."""
    layout: Any = same
    formats: dict = field(default_factory=dict)
    """A workbook's number formats, by the type of the cell."""

    def grid(self, rows):
        headings = list(dict.fromkeys(heading for row in rows for heading in row))
        cells = [list(map(self.heading, headings)), *([self._cell(row.get(h, "")) for h in headings] for row in rows)]
        return self.layout([[self.text(cell) if isinstance(cell, str) else cell for cell in row] for row in cells])

    def _cell(self, cell):
        if isinstance(cell, bool):
            return self.yes_no[not cell]
        for kind, written in ((At, self.time), (Word, self.word), (int | float, self.number)):
            if isinstance(cell, kind):
                return written(cell)
        return cell

    def saved(self, rows):
        if self.suffix == "xlsx":
            return workbook({"Sheet1": self.grid(rows)}, self.formats)
        text = io.StringIO()
        writer = csv.writer(text, delimiter=self.separator, lineterminator=self.line_end, quoting=self.quoting)
        writer.writerows(self.grid(rows))
        return text.getvalue().encode(self.encoding)


def workbook(sheets, formats=None, change=None):
    book = Workbook()
    book.remove(book.active)
    for name, grid in sheets.items():
        sheet = book.create_sheet(name)
        for row in grid:
            sheet.append([None if cell == "" else cell for cell in row])
        for cell in (cell for row in sheet.iter_rows() for cell in row if type(cell.value) in (formats or {})):
            cell.number_format = formats[type(cell.value)]
    if change:
        change(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def under_a_title(grid):
    return [["Alder & Birch Ry; line, trains"], ["Name", "Revision 3"], [], *grid]


def among_empty_cells(grid):
    padded = [["", *row[:1], "", *row[1:], "", ""] for row in grid]
    return [[], *(each for row in padded for each in (row, [""] * len(row))), []]


def with_a_row_of_units(grid):
    parts = [re.fullmatch(r"(.*?)(?: \((km|m|km/h|%|t|kW|min)\))?", heading).groups("") for heading in grid[0]]
    return [[name for name, _ in parts], [unit for _, unit in parts], *grid[1:]]


def as_a_spreadsheet_time(t):
    """It keeps a time past 24:00 as one on its first day."""
    moment = datetime.datetime(1899, 12, 31) + datetime.timedelta(seconds=t)
    return moment if t >= 86_400 else moment.time()


CLEAN = Form()
EUROPEAN = Form(separator=";", number=grouped("", ","))
BOOK = Form("xlsx")
FORMS = {
    "clean": CLEAN,
    "bom": Form(encoding="utf-8-sig", line_end="\r\n"),
    "utf-16": Form("txt", "\t", "utf-16", "\r\n"),
    "utf-16 with no bom": Form(encoding="utf-16-be"),
    "windows-1252": Form(encoding="cp1252", heading=lambda heading: titled(heading).replace("Ω", "ohms")),
    "old mac": Form(line_end="\r"),
    "tabs": Form("tsv", "\t"),
    "all quoted": Form(quoting=csv.QUOTE_ALL),
    "semicolons and decimal points": Form(separator=";"),
    "semicolons and decimal commas": EUROPEAN,
    "tabs and decimal commas": replace(EUROPEAN, separator="\t"),
    "commas and quoted decimal commas": replace(EUROPEAN, separator=","),
    "thousands commas": Form(number=grouped(",", ".")),
    "thousands points": replace(EUROPEAN, number=grouped(".", ",")),
    "thousands spaces": replace(EUROPEAN, number=grouped("\N{NARROW NO-BREAK SPACE}", ",")),
    "thousands apostrophes": Form(separator=";", number=grouped("\N{RIGHT SINGLE QUOTATION MARK}", ".")),
    "title": Form(layout=under_a_title),
    "title and semicolons": replace(EUROPEAN, layout=under_a_title),
    "empty rows and columns": Form(layout=among_empty_cells),
    "header repeated": Form(layout=lambda grid: [*grid[:2], grid[0], *grid[2:]]),
    "columns reversed": Form(layout=lambda grid: [row[::-1] for row in grid]),
    "capitals": Form(heading=str.upper, word=lambda word: word.upper().replace("_", " "), yes_no=("YES", "No")),
    "stray spaces": Form(number=str, text=lambda text: f"  {text}\N{NO-BREAK SPACE} "),
    "headings in words": Form(heading=titled),
    "units in a row": Form(heading=titled, layout=with_a_row_of_units),
    "6:10 PM": Form(time=half_day),
    "6:10p.m.": Form(time=lambda t: half_day(t).replace(" PM", "p.m.").replace(" AM", ":00\u202fam")),
    "1810": Form(time=lambda t: str(t).replace(":", "")),
    "share of a day": Form(time=lambda t: f"{t / 86_400:.9f}"),
    "TRUE": Form(yes_no=("TRUE", "FALSE")),
    "workbook": replace(BOOK, time=as_a_spreadsheet_time, yes_no=(True, False), formats={datetime.datetime: "h:mm"}),
    "workbook of durations": replace(BOOK, time=lambda t: datetime.timedelta(seconds=t)),
    "workbook with no formats": replace(BOOK, time=lambda t: t / 86_400, number=lambda n: n * (1 + 2e-16)),
    "workbook of text": replace(BOOK, number=grouped(",", "."), time=half_day, heading=titled),
    "workbook with a title": replace(BOOK, layout=lambda grid: under_a_title(among_empty_cells(grid))),
}
