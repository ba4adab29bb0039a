"""A new scenario as a workbook: a sheet for each table, made for editing, and one that explains them."""

import io
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Any

from openpyxl import Workbook
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation

from atcs.scenario.document import Document, Entry
from atcs.scenario.schema import SECTIONS, SETTINGS, TABLES
from atcs.scenario.settings import BOTH
from atcs.starting.json_schema import bounds
from atcs.starting.meanings import TOP, about, column_spelt, meaning
from atcs.starting.units import US, Units
from atcs.tables.cells import Choice, Kind, Name, Number, Time, YesNo
from atcs.tables.columns import Column
from atcs.tables.posts import PostLabel

Sheet = Any

_SHEETS = (
    *("profile", "tracks", "trains", "stops", "crossovers", "signals", "limits", "posts"),
    *("devices", "slow_orders", "gangs"),
)
_SELDOM = {
    "trains": ("locomotive", "axles", "standard_time", "on_duty", "lead_locomotive", "crew", "equipped"),
    "gangs": ("vehicle", "set_on_km"),
}
"""Columns that are left to the help, so that a sheet fits a screen or two."""
_WORDY = ("name", "kind", "text")
_US_ENDINGS = (*(unit.name for unit in US), "lbf")
_LAST_ROW = 5000
_DARK, _LIGHT = "1F3864", "D9E1F2"
_TEXT, _CLOCK = "@", "[hh]:mm"
_LEFT = Alignment(horizontal="left")
_WRAPPED = Alignment(wrap_text=True, vertical="top")
_ADVICE = (
    "Replace the invented rows with your own. Then `atcs check` draws the line, and `atcs capacity` studies it.",
    "Each table is a sheet. Columns with dark headings are required; an empty cell takes the default.",
    "A heading carries its unit. Swap km and mi, m and ft, kmh and mph, tonnes and tons, or kw and hp as you like.",
    "With a posts sheet, any position can be a post: write at_post, from_post or to_post as its heading.",
    "Any column or sheet below can be added. Sheets called help or notes, or whose names begin with _, are not read.",
)


def workbook_bytes(document: Document, units: Units) -> bytes:
    book = Workbook()
    book.properties.creator = "atcs"
    book.active.title = "scenario"
    _fill_settings(book.active, document)
    for table in _SHEETS:
        _fill_table(book.create_sheet(table), document, units)
    _fill_help(book.create_sheet("help"), units)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def _fill_settings(sheet: Sheet, document: Document) -> None:
    _head(sheet, {"setting": 26, "value": 28, "notes": 80})
    for row, (name, value, table, column) in enumerate(_settings(document), 2):
        kind = column.spellings[name.rpartition(".")[2]]
        _put(sheet, row, [name, ", ".join(value) if isinstance(value, list) else value, meaning(table, column).text])
        sheet.cell(row, 2).alignment = _LEFT
        sheet.cell(row, 3).font = Font(color="595959")
        _validate(sheet, f"B{row}", kind)


def _settings(document: Document) -> Iterator[tuple[str, object, str, Column]]:
    for key, value in document.items():
        if key in SECTIONS:
            for heading, setting in value.items():
                yield f"{key}.{heading}", setting, key, column_spelt(heading, SECTIONS[key])
        elif key not in TABLES:
            yield key, value, TOP, column_spelt(key, SETTINGS)


def _fill_table(sheet: Sheet, document: Document, units: Units) -> None:
    table = sheet.title
    rows: list[Entry] = document.get(table, [])
    offered = [_heading(column, units) for column in TABLES[table] if column.heading not in _SELDOM.get(table, ())]
    headings = list(dict.fromkeys([*(rows[0] if rows else ()), *offered]))
    _head(sheet, {heading: max(len(heading) + 4, 20 if heading in _WORDY else 12) for heading in headings})
    sheet.sheet_properties.tabColor = _DARK if rows else None
    for top, heading in zip(sheet[1], headings, strict=True):
        column = column_spelt(heading, TABLES[table])
        kind = column.spellings[heading]
        top.comment = Comment(f"{meaning(table, column)}\n\nIt takes {kind.expected}.", "atcs", height=150, width=320)
        if not column.required:
            top.font, top.fill = Font(bold=True), PatternFill("solid", fgColor=_LIGHT)
        _fill_column(sheet, top.column_letter, kind, [row.get(heading) for row in rows])
        cells = f"{top.column_letter}2:{top.column_letter}{_LAST_ROW}"
        if heading == "direction":
            _offer(sheet, cells, _listed([*document["directions"], *([] if column.required else [BOTH])]))
        elif heading == "train":
            _offer(sheet, cells, f"trains!$A$2:$A${_LAST_ROW}")
        else:
            _validate(sheet, cells, kind)


def _fill_column(sheet: Sheet, letter: str, kind: Kind, values: list[Any]) -> None:
    """Names and posts are kept as text, or a spreadsheet would make 007 a number and 1-2 a date."""
    is_text = isinstance(kind, Name | PostLabel)
    shown = _CLOCK if isinstance(kind, Time) else _TEXT if is_text else "General"
    whole = sheet.column_dimensions[letter]
    whole.number_format, whole.alignment = shown, _LEFT
    for row, value in enumerate(values, 2):
        if value is not None:
            cell = sheet[f"{letter}{row}"]
            _set(cell, timedelta(seconds=kind.parse(value)) if isinstance(kind, Time) else value)
            cell.number_format, cell.alignment = shown, _LEFT


def _heading(column: Column, units: Units) -> str:
    if units == US:
        return next((each for each in column.spellings if each.rpartition("_")[2] in _US_ENDINGS), column.heading)
    return column.heading


def _validate(sheet: Sheet, cells: str, kind: Kind) -> None:
    if isinstance(kind, Choice | YesNo):
        _offer(sheet, cells, _listed(kind.words if isinstance(kind, Choice) else ("yes", "no")))
    elif isinstance(kind, Number):
        low, high = bounds(kind)
        rule = DataValidation("whole" if kind.whole else "decimal", str(low), str(high), operator="between")
        _add_rule(sheet, cells, rule, f"Expected {kind.expected}.")


def _listed(words: Iterable[str]) -> str:
    return f'"{",".join(words)}"'


def _offer(sheet: Sheet, cells: str, choices: str) -> None:
    _add_rule(sheet, cells, DataValidation("list", choices), "That is not in the list.")


def _add_rule(sheet: Sheet, cells: str, rule: Any, error: str) -> None:
    """It only warns, since the user may have renamed the directions or changed a heading's unit."""
    rule.allow_blank, rule.showErrorMessage, rule.errorStyle, rule.error = True, True, "warning", error
    rule.add(cells)
    sheet.add_data_validation(rule)


def _fill_help(sheet: Sheet, units: Units) -> None:
    _head(sheet, {"sheet": 16, "column or setting": 34, "meaning": 72, "if left empty": 30, "takes": 50})
    for row, advice in enumerate(_ADVICE, 2):
        _put(sheet, row, [advice])
        sheet.merge_cells(f"A{row}:E{row}")
    row = sheet.max_row
    for name, summary, lines in _explained(units):
        _put(sheet, row := row + 2, [name, summary, None, None, None])
        for cell in sheet[row]:
            cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor=_LIGHT)
        sheet.merge_cells(f"B{row}:E{row}")
        for line in lines:
            _put(sheet, row := row + 1, [None, *line])
            for cell in sheet[row]:
                cell.alignment = _WRAPPED


def _explained(units: Units) -> Iterator[tuple[str, str, list[list[str]]]]:
    def line(table: str, column: Column, prefix: str = "") -> list[str]:
        heading, (text, default) = _heading(column, units), meaning(table, column)
        instead = f", or give {column.unless}" if column.unless else ""
        required = f"required{instead}" if column.required else default
        return [prefix + heading, text, required, column.spellings[heading].expected]

    for table in dict.fromkeys([*_SHEETS, *TABLES]):
        yield table, about(table), [line(table, column) for column in TABLES[table]]
    settings = [line(TOP, column) for column in SETTINGS]
    settings += [line(name, column, f"{name}.") for name, columns in SECTIONS.items() for column in columns]
    yield "scenario", "A row for each setting, with its name and its value.", settings


def _head(sheet: Sheet, widths: dict[str, int]) -> None:
    _put(sheet, 1, list(widths))
    for cell, width in zip(sheet[1], widths.values(), strict=True):
        cell.font, cell.fill = Font(bold=True, color="FFFFFF"), PatternFill("solid", fgColor=_DARK)
        sheet.column_dimensions[cell.column_letter].width = width
    sheet.freeze_panes = "A2"


def _put(sheet: Sheet, row: int, values: Sequence[object]) -> None:
    for column, value in enumerate(values, 1):
        _set(sheet.cell(row, column), value)


def _set(cell: Any, value: object) -> None:
    cell.value = value
    if isinstance(value, str):
        cell.data_type = "s"  # Or text that begins with = would be a formula.
        cell.quotePrefix = value.startswith(("=", "+", "-", "@"))  # And it would become one on being edited.
