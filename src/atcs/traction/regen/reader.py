"""Reads and checks a regenerative brake, and the locomotive that it names."""

import os
from dataclasses import dataclass
from pathlib import Path

from atcs.protocol.base import InputError
from atcs.scenario.cases import Case, examples, read_case
from atcs.tables.cells import Name, Number
from atcs.tables.columns import plain, required, whole
from atcs.tables.problems import either, quote
from atcs.traction.motor import reader as motors
from atcs.traction.motor.columns import LINE_V, MOTORS, NAME, amperes, ohms
from atcs.traction.motor.design import Engine
from atcs.traction.regen.scheme import BrakeGrouping, Excitation, Scheme

_KEYS = (
    *required(plain("design", Name(1000))),
    LINE_V,
    amperes("max_a"),
    plain("max_ratio", Number(0.1, 20)),
    plain("adhesion", Number(0.02, 0.6)),
    plain("exciter_efficiency", Number(0.3, 1)),
)
_TABLES = {
    "groupings": (
        *required(plain("name", NAME), whole("in_series", 1, MOTORS)),
        ohms("stabilising_ohm"),
        ohms("droop_ohm"),
    ),
    "notches": (*required(plain("notch", NAME)), amperes("field_a"), plain("exciter_v", Number(0.1, 5000))),
}


@dataclass(frozen=True)
class Reading:
    name: str
    scheme: Scheme
    sources: list[Path]


def read_scheme(where: str | Path) -> Scheme:
    """From a TOML file, or the example of that name."""
    return read(where).scheme


def read(where: str | Path) -> Reading:
    case = read_case(where, "regen", _KEYS, _TABLES)
    top, notches = case.top, case.tables["notches"].rows
    motors.need_rows(case, "notches", "notch and field_a")
    motors.check_names(notches, "notch")
    for row in notches:
        if not row.unread and ("field_a" in row) == ("exciter_v" in row):
            row.place.report("expected either field_a or exciter_v")
    if (path := _design_file(case)) is None:
        raise top.place.problems.error()
    try:
        design, its_case = motors.read(path)
    except InputError as error:
        raise InputError(f"{top.place.problems.error()}\n{error}".strip()) from None
    motors.check_groupings(case, design.motors)
    if isinstance(design.source, Engine):
        top.report("design", f"{quote(design.name)} is a diesel, and has no line; expected an electric")
    case.check()
    scheme = Scheme(
        design,
        groupings=[BrakeGrouping(**row.values) for row in case.tables["groupings"]],
        notches=[Excitation(**row.values) for row in notches],
        line_v=top.get("line_v", design.source),
        max_a=top.get("max_a", design.max_a),
        **top.pick("max_ratio", "adhesion", "exciter_efficiency"),
    )
    return Reading(case.name, scheme, [*motors.files_of(case), *motors.files_of(its_case)])


def _design_file(case: Case) -> Path | None:
    name: str | None = case.top.get("design")
    if name is None:
        return None
    known, own = examples("motor"), case.path.parent / name
    if os.path.isfile(own):  # noqa: PTH113  (unlike a path's own test, it takes a name that is too long)
        return own
    if name not in known:
        expected = f"a file for `atcs traction motor` in {case.path.parent}, or its example {either(known)}"
        case.top.report("design", f"there is no {quote(name)}; expected {expected}")
    return known.get(name)
