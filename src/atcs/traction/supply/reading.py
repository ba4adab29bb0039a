"""A supply's TOML file, made into a study."""

import math
from dataclasses import replace
from pathlib import Path

from atcs.protocol.base import InputError
from atcs.scenario.cases import Case, read_case
from atcs.tables.problems import printable
from atcs.tables.rows import Row
from atcs.traction.supply.checks import check
from atcs.traction.supply.matrices import Matrices
from atcs.traction.supply.network import Branch, Bus, Demand, Network, Station, Substation
from atcs.traction.supply.schema import KEYS, TABLES
from atcs.traction.supply.study import Loading, Stretch, Study

_LIMIT_PCT = 2.0
_STATION_LIMIT_PCT = 8.0
_LOWEST_VOLTAGE_PCT = 70.0
_UNNAMED = "base"


def read_study(where: str | Path) -> Study:
    case = read_case(where, "supply", KEYS, TABLES)
    check(case)
    top, tables = case.top, case.tables
    kv = {row["name"]: row["kv"] for row in tables["buses"]}
    whole = Network(
        tuple(Bus(*each) for each in kv.items()),
        tuple(_station(row, kv[row["bus"]]) for row in tables["stations"]),
        tuple(_substation(row, kv[row["bus"]]) for row in tables["substations"]),
        tuple(_branch(row, kv[row["from_bus"]]) for row in tables["branches"]),
    )
    factors = {row["name"]: row.get("power_factor", top.get("power_factor", 1.0)) for row in tables["substations"]}
    named = [row["loading"] for table in tables.values() for row in table if "loading" in row]
    fed = [Stretch(row["from_m"], row["to_m"], n) for n, row in enumerate(tables["substations"]) if "from_m" in row]
    limit_pct, network = top.get("limit_pct", _LIMIT_PCT), _in_loading(case, whole, None)
    try:
        Matrices(network)
    except InputError as error:
        raise InputError(printable(f"{case.path}: {error}")) from None
    return Study(
        case.name,
        case.path,
        (case.path, *(case.path.parent / top[name] for name in tables if isinstance(top.get(name), str))),
        network,
        tuple(
            Loading(name, _in_loading(case, whole, name), _loads_mva(case, name, factors))
            for name in dict.fromkeys(named or [_UNNAMED] * bool(tables["loads"].rows))
        ),
        tuple(sorted(fed)),
        tuple(factors.values()),
        limit_pct,
        {row["name"]: row.get("limit_pct", limit_pct) for row in tables["buses"]},
        {row["name"]: row.get("limit_pct", _STATION_LIMIT_PCT) for row in tables["stations"] if "rating_mva" in row},
        top.get("lowest_voltage_pct", _LOWEST_VOLTAGE_PCT),
    )


def _impedance_ohm(row: Row, kv: float) -> complex:
    if "x_ohm" in row:
        return complex(row.get("r_ohm", 0), row["x_ohm"])
    return complex(row.get("r_pct", 0), row.get("x_pct", 0)) / 100 * kv**2 / float(row.get("rating_mva", 1))


def _branch(row: Row, kv: float) -> Branch:
    rest = row.pick("name", "from_bus", "to_bus", "charging_mvar", "clock", "tap_pct", "rating_mva")
    return Branch(impedance_ohm=_impedance_ohm(row, kv), **rest)


def _substation(row: Row, kv: float) -> Substation:
    return Substation(impedance_ohm=_impedance_ohm(row, kv), **row.pick("name", "bus", "phases", "rating_mva"))


def _station(row: Row, kv: float) -> Station:
    reactive_share = math.sin(math.atan(row.get("x_over_r", Station.x_over_r)))

    def fault_mva(sequence: int) -> float | None:
        for key, base in ((f"x{sequence}_pct", 100 * row.get("rating_mva", 0)), (f"x{sequence}_ohm", kv**2)):
            if key in row:
                return float(base / row[key] * reactive_share)
        return None

    rest = row.pick("name", "bus", "x_over_r", "mw", "voltage_pct", "rating_mva")
    return Station(fault_mva=fault_mva(1) or row["fault_mva"], negative_fault_mva=fault_mva(2), **rest)


def _mva(row: Row, power_factor: float) -> complex:
    """Lagging, whichever way the power flows, unless the Mvar are given."""
    power_factor = row.get("power_factor", power_factor)
    mw = row["mw"] if "mw" in row else row["mva"] * power_factor
    return complex(mw, row.get("mvar", abs(mw) * math.tan(math.acos(power_factor))))


def _holding(case: Case, table: str, loading: str | None, key: str) -> list[Row]:
    """A loading's own rows, and those for every loading that they do not replace."""
    own = [row for row in case.tables[table] if loading and row.get("loading") == loading and key in row]
    replaced = {row[key] for row in own}
    return own + [row for row in case.tables[table] if "loading" not in row and key in row and row[key] not in replaced]


def _loads_mva(case: Case, loading: str, factors: dict[str, float]) -> tuple[complex, ...]:
    rows = {row["substation"]: row for row in _holding(case, "loads", loading, "substation")}
    return tuple(_mva(rows[name], factor) if name in rows else 0j for name, factor in factors.items())


def _in_loading(case: Case, whole: Network, loading: str | None) -> Network:
    outputs_mw = {row["station"]: row["mw"] for row in _holding(case, "schedule", loading, "station")}
    stopped, opened = ({row[key] for row in _holding(case, "outages", loading, key)} for key in ("station", "branch"))
    return replace(
        whole,
        stations=tuple(
            replace(each, mw=outputs_mw.get(each.name, each.mw), in_service=each.name not in stopped)
            for each in whole.stations
        ),
        branches=tuple(replace(each, in_service=False) if each.name in opened else each for each in whole.branches),
        demands=tuple(Demand(row["bus"], _mva(row, 1)) for row in _holding(case, "demands", loading, "bus")),
    )
