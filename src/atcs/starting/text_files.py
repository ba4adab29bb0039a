"""A new scenario as text: a TOML file with comments, and its tables inline or in CSV files beside it."""

from atcs.outputs.tables import table_text
from atcs.scenario.document import Document, Entry, to_toml
from atcs.scenario.schema import SECTIONS, TABLES, TOP_LEVEL
from atcs.starting import json_schema
from atcs.starting.meanings import TOP, about, column_spelt, meaning
from atcs.tables.cells import Choice
from atcs.tables.columns import Columns

_FURTHER = ("posts", "limits", "signals", "stops", "devices", "slow_orders", "gangs")


def toml_text(document: Document) -> str:
    """A table that is given as the name of a file is left as that."""
    settings = {key: value for key, value in document.items() if key not in TABLES and key not in SECTIONS}
    parts = [f"#:schema ./{json_schema.FILE_NAME}\n", _settings(TOP, TOP_LEVEL, settings)]
    for name in (name for name in document if name in TABLES):
        parts.append(to_toml({name: document[name]}, about(name)))
    parts.append("# More tables can be added here, each inline or as a CSV file:\n")
    parts[-1] += "".join(f"#   {name:<12} {about(name)}\n" for name in _FURTHER if name not in document)
    for name in (name for name in document if name in SECTIONS):
        parts.append(f"# {about(name)}\n[{name}]\n{_settings(name, SECTIONS[name], document[name])}")
    return "\n".join(parts)


def _settings(table: str, columns: Columns, values: Entry) -> str:
    lines = []
    for heading, value in values.items():
        column = column_spelt(heading, columns)
        kind = column.spellings[heading]
        note = kind.expected if isinstance(kind, Choice) else meaning(table, column).text
        lines.append(f"{to_toml({heading: value}).rstrip():<30}  # {note}\n")
    return "".join(lines)


def csv_text(rows: list[Entry]) -> str:
    header = list(rows[0])
    return table_text(header, ([row.get(heading) for heading in header] for row in rows))
