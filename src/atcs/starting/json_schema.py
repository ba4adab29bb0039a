"""A JSON Schema of scenario.toml, for editors, made from the columns that the reader itself goes by.

It describes the plain way to write each value. The reader takes more, such as capitals and numbers in quotes.
"""

import json
from itertools import combinations
from typing import Any

from atcs.scenario.schema import FORMAT, SECTIONS, TABLES, TOP_LEVEL
from atcs.starting.meanings import TOP, meaning
from atcs.tables.cells import Choice, Kind, Name, NameOrNames, Names, Number, Rows, Section, Time, YesNo
from atcs.tables.columns import Column, Columns
from atcs.tables.posts import PostLabel

FILE_NAME = "scenario.schema.json"

Schema = dict[str, Any]

_NAME: Schema = {"type": ["string", "integer"], "minLength": 1}
_NAMES: Schema = {"type": "array", "items": _NAME}
_TIME = r"^(\d{1,6}:[0-5]\d(:[0-5]\d)?|\d\d?[0-5]\d|(0?[1-9]|1[0-2])(:[0-5]\d(:[0-5]\d)?)? ?[AaPp]\.?[Mm]\.?)$"
_POST = r"^([A-Za-z]{2,4}\.? ?)?[+-]?(\d+\.?\d*|\.\d+) ?[A-Za-z]{0,3}$"


def scenario_schema() -> Schema:
    heading = {"$schema": "http://json-schema.org/draft-07/schema#", "title": f"An atcs scenario, format {FORMAT}"}
    return heading | _entry(TOP, TOP_LEVEL)


def schema_text() -> str:
    return json.dumps(scenario_schema(), indent=1) + "\n"


def _entry(table: str, columns: Columns) -> Schema:
    properties = {
        heading: {"description": str(meaning(table, column)), **_value(heading, kind)}
        for column in columns
        for heading, kind in column.spellings.items()
    }
    needed = [_ways_to_give(column, columns) for column in columns if column.required]
    schema: Schema = {
        "type": "object",
        "properties": properties,
        "additionalProperties": False,
        "required": [ways[0] for ways in needed if len(ways) == 1],
        "allOf": [{"anyOf": [{"required": [way]} for way in ways]} for ways in needed if len(ways) > 1],
    }
    schema["allOf"] += [{"not": {"required": list(pair)}} for c in columns for pair in combinations(c.spellings, 2)]
    return {keyword: value for keyword, value in schema.items() if value != []}


def _ways_to_give(column: Column, columns: Columns) -> list[str]:
    return [heading for each in columns if each.key in (column.key, column.unless) for heading in each.spellings]


def _value(heading: str, kind: Kind) -> Schema:
    match kind:
        case Number():
            low, high = bounds(kind)
            highest = "exclusiveMaximum" if kind.below_high else "maximum"
            return {"type": "integer" if kind.whole else "number", "minimum": low, highest: high}
        case Choice():
            return {"enum": list(kind.words)}
        case YesNo():
            return {"enum": [True, False, "yes", "no"]}
        case Time():
            return {"type": ["string", "integer"], "pattern": _TIME, "minimum": 1000, "maximum": 9959}
        case PostLabel():
            return {"type": ["number", "string"], "pattern": _POST}
        case Name():
            return _NAME | {"maxLength": kind.longest}
        case Names():
            return _NAMES
        case NameOrNames():
            return _NAMES | {"type": ["string", "array"]}
        case Rows():
            return {"type": ["string", "array"], "items": _entry(heading, TABLES[heading])}
        case Section():
            return _entry(heading, SECTIONS[heading])
    raise TypeError(f"{heading}: {type(kind).__name__} has no schema")


def bounds(number: Number) -> tuple[float, float]:
    """In the column's own unit, and to the digits that a message gives."""

    def written(bound: float) -> float:
        value = bound if number.scale == number.per else float(f"{bound * number.per / number.scale:.5g}")
        return int(value) if value == int(value) else value

    return written(number.low), written(number.high)
