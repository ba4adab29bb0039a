"""Holds what the product makes of a golden file to what it once made of it."""

from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass
from math import isclose, isinf
from pathlib import Path

import msgspec

FORMAT_1 = Path(__file__).with_name("format-1")
_NOT_MEANING = ("source", "sources", "path", "document")


def as_data(value):
    """Any of the model's records, as JSON would hold it."""
    if is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in fields(value)}
    elif isinstance(value, msgspec.Struct):
        value = msgspec.structs.asdict(value)
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): as_data(each) for key, each in value.items() if key not in _NOT_MEANING}
    if isinstance(value, list | tuple | Set):
        return list(map(as_data, sorted(value) if isinstance(value, Set) else value))
    if isinstance(value, complex):
        return [value.real, value.imag]
    return str(value) if isinstance(value, float) and isinf(value) else value


def lost(then, now, renamed=(), where=""):
    """Each place at which something that was there `then` is missing or different `now`."""
    if isinstance(then, dict) and isinstance(now, dict):
        names = {key: key if key in now else dict(renamed).get(key, key) for key in then}
        pairs = [(key, then[key], now.get(name, "nothing")) for key, name in names.items()]
    elif isinstance(then, list) and isinstance(now, list | tuple) and len(then) == len(now):
        pairs = [(i, *pair) for i, pair in enumerate(zip(then, now, strict=True))]
    else:
        close = isinstance(then, float) and isinstance(now, int | float) and isclose(then, now, rel_tol=1e-9)
        return [] if close or then == now else [f"{where}: was {then!r}, and is now {now!r}"]
    return [line for key, one, other in pairs for line in lost(one, other, renamed, f"{where}/{key}")]


def fields_in(value, where=""):
    """The path of each key in some JSON, whatever its value."""
    if isinstance(value, dict):
        return {path for key, each in value.items() for path in (f"{where}/{key}", *fields_in(each, f"{where}/{key}"))}
    return {path for each in value for path in fields_in(each, where)} if isinstance(value, list) else set()
