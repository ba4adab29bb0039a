"""A scenario as plain data, with every table inline, and as the text of one TOML file."""

import datetime
import json
from collections.abc import Mapping
from typing import Any

from atcs.tables.columns import spelling

Entry = dict[str, Any]
"""A row, or a table of settings."""
Document = dict[str, Any]
"""The keys of a scenario file."""


def tidy(value: Any) -> Any:
    """With keys as the reader looks them up, times as text, and no empty cell."""
    if isinstance(value, Mapping):
        return {spelling(str(key)): tidy(cell) for key, cell in value.items() if not _is_empty(cell)}
    if isinstance(value, list | tuple):
        return [tidy(item) for item in value]
    return value.isoformat() if isinstance(value, datetime.time) else value


def _is_empty(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def to_toml(document: Document, comment: str = "") -> str:
    """`document` must be one that the reader takes."""
    lines = [f"# {line}" for line in comment.splitlines()]
    for key, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], dict):
            lines += [f"{key} = [", *(f"  {_written(row)}," for row in value), "]"]
        elif value not in ([], {}):
            lines.append(f"{key} = {_written(value)}")
    return "\n".join(lines) + "\n"


def _written(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_written(cell)}" for key, cell in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(_written, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
