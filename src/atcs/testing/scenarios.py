"""A scenario as a program gives it: by name, as a dict, or already loaded, and with some of its keys replaced."""

from collections.abc import Mapping
from math import isnan
from os import PathLike
from pathlib import Path
from typing import Any

from atcs.protocol.base import InputError
from atcs.scenario.document import tidy
from atcs.scenario.model import Scenario
from atcs.scenario.reader import load, read_document
from atcs.scenario.schema import FORMAT

Where = str | PathLike[str] | Mapping[str, Any] | Scenario | None


def scenario_of(where: Where, keys: Mapping[str, Any], source: str) -> Scenario:
    """`source` stands for the file of a dict, in an error. A key that is `None` changes nothing."""
    changes = tidy(_plain(keys))
    if isinstance(where, Mapping):
        return read_document({"format": FORMAT} | tidy(_plain(where)) | changes, Path(source))
    if not isinstance(where, Scenario | str | PathLike | None):
        raise InputError(f"{source}: got a {type(where).__name__}; expected a scenario's path, name or dict of keys")
    loaded = where if isinstance(where, Scenario) else load(None if where is None else Path(where))
    return read_document(tidy(loaded.document) | changes, Path(loaded.source)) if changes else loaded


def _plain(value: Any) -> Any:
    """A DataFrame is a list of rows, and a missing value an empty cell. Neither pandas nor numpy is imported."""
    if hasattr(value, "to_dict") and hasattr(value, "columns"):
        return _plain(value.astype(object).where(value.notna(), None).to_dict("records"))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(cell) for key, cell in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, float):  # One empty cell makes floats of a column of whole numbers, such as trains' ids.
        return None if isnan(value) else int(value) if value.is_integer() else value
    return str(value) if isinstance(value, PathLike) else value
