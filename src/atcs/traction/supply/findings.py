"""A state of the network as rows of tables, and what in them passes a limit or a rating."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from atcs.traction.supply.grid import Flows, Grid
from atcs.traction.supply.network import Branch, Station
from atcs.traction.supply.study import Study
from atcs.traction.supply.wording import clock, listed

Entry = dict[str, Any]

_LEAST_A = 1e-4


@dataclass(frozen=True)
class State:
    """A loading, or the worst that a run does to each part."""

    name: str
    tables: dict[str, list[Entry]]

    @property
    def worst(self) -> Entry:
        """The bus with the most unbalance."""
        live = [bus for bus in self.tables["buses"] if bus["unbalance_pct"] is not None]
        return max(live, key=lambda bus: bus["unbalance_pct"], default={"bus": None, "unbalance_pct": None})

    @property
    def over_limit(self) -> list[str]:
        found = []
        for table, part, key, what in (
            ("buses", "bus", "unbalance_pct", "voltage unbalance"),
            ("stations", "station", "negative_pct", "negative-sequence current"),
        ):
            over = [row for row in self.tables[table] if row[key] is not None and row[key] > row["limit_pct"]]
            over.sort(key=lambda row: -row[key])
            said = [f"{part} '{row[part]}' ({row[key]:.2f} % against {row['limit_pct']:g} %{_at(row)})" for row in over]
            found += [f"{what} is over the limit at {listed(said)}"] * bool(said)
        return found

    def overloads(self) -> Iterator[str]:
        for table, part in (("substations", "substation"), ("stations", "station"), ("branches", "branch")):
            for row in self.tables[table]:
                if (pct := row["load_pct"] or 0) > 100:
                    yield (
                        f"{part} '{row[part]}' cannot meet the demand: it carries {pct:.1f} % of its rating of "
                        f"{row['rating_mva']:,g} MVA{_at(row, 'load_t_s' if 'load_t_s' in row else 't_s')}"
                    )

    def low_voltages(self, lowest_pct: float) -> Iterator[str]:
        for row in self.tables["substations"]:
            if row["voltage_pct"] is not None and row["voltage_pct"] < lowest_pct:
                yield (
                    f"substation '{row['substation']}' cannot meet the demand: its voltage falls to "
                    f"{row['voltage_pct']:.1f} %{_at(row, 'voltage_t_s')}, and trains need {lowest_pct:g} %"
                )

    def summary(self) -> Entry:
        worst = self.worst
        within = worst["bus"] is not None and not self.over_limit
        headline = {"worst_unbalance_pct": worst["unbalance_pct"], "worst_bus": worst["bus"], "within_limit": within}
        return {"name": self.name, **headline, **self.tables}

    def headline(self, judged: bool = True) -> str:
        worst = self.worst
        if worst["bus"] is None:
            return "no supply"
        return f"{worst['unbalance_pct']:.2f} % at {worst['bus']}{_at(worst)}" + ", over a limit" * bool(
            judged and self.over_limit
        )


def _at(row: Entry, key: str = "t_s") -> str:
    return "" if row.get(key) is None else f" at {clock(row[key])}"


def shown(value: float, places: int = 4) -> float | None:
    return round(float(value), places) + 0.0 if math.isfinite(value) else None


def tabulate(study: Study, grid: Grid, flows: Flows) -> dict[str, list[Entry]]:
    """`flows` has one value for each part."""
    network, kv = grid.network, {bus.name: bus.kv for bus in grid.network.buses}
    buses = [
        {
            "bus": bus.name,
            "kv": bus.kv,
            "fault_mva": shown(grid.fault_mva[n], 1),
            "voltage_pct": shown(flows.bus_voltage_pct[n], 3),
            "unbalance_pct": shown(flows.bus_unbalance_pct[n], 5),
            "limit_pct": study.bus_limits_pct[bus.name],
        }
        for n, bus in enumerate(network.buses)
    ]
    substations = [
        {
            "substation": each.name,
            "bus": each.bus,
            "phases": each.phases,
            "mw": shown(flows.substation_mw[n], 3),
            "mva": shown(flows.substation_mva[n], 3),
            "voltage_pct": shown(flows.substation_voltage_pct[n], 3),
            "rating_mva": each.rating_mva,
            "load_pct": each.rating_mva and shown(100 * flows.substation_mva[n] / each.rating_mva, 2),
        }
        for n, each in enumerate(network.substations)
    ]
    stations = [
        {
            "station": each.name,
            "mw": shown(flows.station_mw[n], 3),
            **_currents(each, kv, flows.station_positive_a[n], flows.station_negative_a[n]),
            "limit_pct": study.station_limits_pct.get(each.name),
        }
        for n, each in enumerate(network.stations)
    ]
    branches = [
        {"branch": each.name, **_currents(each, kv, flows.branch_positive_a[n], flows.branch_negative_a[n])}
        for n, each in enumerate(network.branches)
    ]
    return {"buses": buses, "substations": substations, "stations": stations, "branches": branches}


def rated_a(part: Station | Branch, kv: Mapping[str, float]) -> float:
    bus = part.bus if isinstance(part, Station) else part.from_bus
    return 1000 * (part.rating_mva or math.nan) / math.sqrt(3) / kv[bus]


def _currents(part: Station | Branch, kv: Mapping[str, float], positive_a: float, negative_a: float) -> Entry:
    return {
        "positive_a": shown(positive_a, 3),
        "negative_a": shown(negative_a, 3),
        "unbalance_pct": shown(100 * negative_a / positive_a, 3) if positive_a > _LEAST_A else None,
        "rating_mva": part.rating_mva,
        "load_pct": shown(100 * math.hypot(positive_a, negative_a) / rated_a(part, kv), 2),
        "negative_pct": shown(100 * negative_a / rated_a(part, kv), 3),
    }
