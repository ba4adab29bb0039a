"""Each stored file says which format it is in, so that a release can refuse what only a later one can read."""

import json
from pathlib import Path
from typing import Any

from atcs.protocol.base import InputError
from atcs.tables.problems import printable


def refuse_newer(path: Path, text: str | bytes, known: int) -> None:
    """`text` is the JSON object that has the `format`. Call this first: a newer one's keys would look like mistakes."""
    try:
        written = json.loads(text)["format"]
    except (ValueError, TypeError, KeyError, RecursionError):
        return
    if isinstance(written, int) and written > known:
        raise InputError(printable(f"{path}: format {written} is newer than this release reads; expected a newer atcs"))


def read_json(path: Path, known: int) -> dict[str, Any]:
    try:
        text = path.read_bytes()
        refuse_newer(path, text, known)
        if isinstance(found := json.loads(text), dict):
            return found
        cause = "it is not a JSON object"
    except (OSError, ValueError, RecursionError) as error:
        cause = str(error)
    raise InputError(printable(f"{path}: cannot be read ({cause}); expected the file that atcs wrote"))
