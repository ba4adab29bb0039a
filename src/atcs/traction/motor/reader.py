"""Reads and checks a locomotive's design."""

from itertools import pairwise
from pathlib import Path
from typing import Any

from atcs.scenario.cases import Case, read_case
from atcs.tables.problems import printable
from atcs.tables.rows import Row
from atcs.traction.curves import Family
from atcs.traction.motor.columns import KEYS, SECTIONS, TABLES
from atcs.traction.motor.design import Design, Engine, Grouping, Throttle
from atcs.traction.motor.families import read_family
from atcs.traction.motor.machine import Motor


def read_design(where: str | Path) -> Design:
    """From a TOML file, or the example of that name."""
    return read(where)[0]


def read(where: str | Path) -> tuple[Design, Case]:
    case = read_case(where, "motor", KEYS, TABLES, SECTIONS)
    top = case.top
    curves = {
        "saturation": read_family(case, "saturation", "field_a", "emf_v", "armature_a"),
        "iron_w": read_family(case, "iron_losses", "rpm", "loss_w", "field_a"),
        "friction_w": read_family(case, "friction_losses", "rpm", "loss_w"),
        "gear_loss": read_family(case, "gear_losses", "armature_a", "loss"),
    }
    adhesion = read_family(case, "adhesion_curve", "speed_m_s", "adhesion")
    efficiency = read_family(case, "generator_curve", "generator_a", "efficiency")
    need_rows(case, "saturation", "field_a and emf_v")
    _check_top(case)
    _check_source(case)
    check_groupings(case, top.get("motors"))
    _check_order(case.tables["groupings"].rows)
    case.check()
    source = top.get("line_v")
    if source is None:
        throttle = [Throttle(**row.values) for row in sorted(case.tables["throttle"], key=lambda row: row["power_w"])]
        source = Engine(throttle, **_with(case.sections["engine"].values, generator_efficiency=efficiency))
    design = Design(
        name=top.get("locomotive") or printable(case.path.stem)[:64].strip() or "locomotive",
        motor=Motor(**_with(case.sections["motor"].values, **curves)),
        source=source,
        groupings=[Grouping(**row.values) for row in case.tables["groupings"]],
        top_speed_m_s=top["max_speed_m_s"],
        auxiliary_w=top.get("auxiliary_power_w", 0),
        **_with(top.pick("mass_kg", "motors", "max_a", "least_a", "adhesive_mass_kg", "adhesion"), adhesion=adhesion),
    )
    return design, case


def _with(values: dict[str, Any], **curves: Family | None) -> dict[str, Any]:
    return values | {key: family for key, family in curves.items() if family}


def files_of(case: Case) -> list[Path]:
    named = (case.top.get(table) for table in case.tables)
    return [case.path, *(case.path.parent / name for name in named if isinstance(name, str))]


def need_rows(case: Case, table: str, columns: str) -> None:
    if case.tables[table].complete and not case.tables[table].rows:
        case.top.report(table, f"there is no such table, or it is empty; expected rows of {columns}")


def check_names(rows: list[Row], key: str) -> None:
    first: dict[str, Row] = {}
    for row in rows:
        if key in row:
            row.is_first(key, first)


def check_groupings(case: Case, motors: int | None) -> None:
    need_rows(case, "groupings", "name and in_series")
    check_names(case.tables["groupings"].rows, "name")
    for row in case.tables["groupings"]:
        if motors and motors % row.get("in_series", 1):
            row.report("in_series", f"{motors} motors can't be in strings of {row['in_series']}; expected a factor")


def _check_top(case: Case) -> None:
    top = case.top
    if "motor" not in top and "motor" not in top.unread:
        top.report("motor", "it is missing; expected a table [motor] of its resistances, gear ratio and wheel")
    if "least_a" in top and top["least_a"] >= top.get("max_a", float("inf")):
        top.report("least_a", f"it is no less than max_a; expected less than {top['max_a']:g}")
    if "mass_kg" in top and top.get("adhesive_mass_kg", 0) > top["mass_kg"]:
        top.report("adhesive_mass_kg", "it is more than the locomotive weighs; expected no more")
    for row, key, table in (
        (top, "adhesion", "adhesion_curve"),
        (case.sections.get("motor"), "gear_loss", "gear_losses"),
        (case.sections.get("engine"), "generator_efficiency", "generator_curve"),
    ):
        if row and key in row and case.tables[table].rows:
            row.report(key, f"{table} is given too; expected only one of them")


def _check_source(case: Case) -> None:
    top, rows = case.top, case.tables["throttle"].rows
    given = top.values.keys() | top.unread
    if "line_v" in given:
        for key in ("engine", "throttle", "generator_curve"):
            if key in given:
                top.report(key, "line_v makes this an electric; expected either line_v or an engine")
        return
    if "engine" not in given:
        top.report("line_v", "it is missing; expected the line's voltage, or a table [engine] for a diesel")
        return
    need_rows(case, "throttle", "notch, kw and fuel_l_h")
    check_names(rows, "notch")
    engine = case.sections.get("engine")
    powers: dict[int, Row] = {}
    for row in (row for row in rows if "power_w" in row):
        if row["power_w"] <= top.get("auxiliary_power_w", 0):
            row.report("power_w", "the auxiliaries take it all; expected more, with idling given in [engine]")
        if (other := powers.setdefault(row["power_w"], row)) is not row:
            row.report("power_w", f"it is the same in {other.place.row}; expected a power of its own")
        for key in ("generator_v", "generator_a"):
            if engine and key in engine and row.get(key, 0) > engine[key]:
                row.report(key, f"it is beyond the generator's limit; expected no more than {engine[key]:g}")


def _check_order(rows: list[Row]) -> None:
    if rows and rows[0].get("from_m_s"):
        rows[0].report("from_m_s", "the first grouping starts the train; expected 0, or no value")
    for before, row in pairwise(rows):
        if "in_series" in before and row.get("in_series", 0) > before["in_series"]:
            row.report("in_series", f"it is more than in {before.place.row}; expected the order of taking them")
    # A field step of one grouping may well come after the next grouping has begun.
    changes = [row for before, row in pairwise(rows) if row.get("in_series") != before.get("in_series")]
    for before, row in pairwise(row for row in changes if "from_m_s" in row):
        if row["from_m_s"] <= before["from_m_s"]:
            row.report("from_m_s", f"it is no more than in {before.place.row}; expected a higher speed")
