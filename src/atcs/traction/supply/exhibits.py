"""States of the network as tables and charts."""

from collections.abc import Sequence

from atcs.reports.calculation import Chart, Sheet
from atcs.traction.supply.findings import Entry, State
from atcs.traction.supply.study import Study

_MOST_CHARTED = 12
_TITLES = {
    "buses": ("bus", "Buses", "Unbalance is the negative-sequence voltage over the positive."),
    "substations": ("substation", "Substations", "The voltage is that beyond the transformer."),
    "stations": ("station", "Stations", "negative_pct is of the rated current, and is what heats a generator's rotor."),
    "branches": ("branch", "Branches", "Currents are at the first bus."),
}


def sheets(states: Sequence[State]) -> list[Sheet]:
    """One that has no rows is written too, or an earlier study's would be left in its place."""
    made = []
    for table, (part, title, hint) in _TITLES.items():
        rows = [{"loading": state.name, **row} for state in states for row in state.tables[table]]
        header = list(rows[0]) if rows else ["loading", part]
        made.append(Sheet(f"supply_{table}.csv", header, [list(row.values()) for row in rows], title, hint))
    return made


def limit(x: Sequence[object], limits_pct: Sequence[float], mode: str) -> Entry:
    line = {"color": "#1d2733", "width": 1.5}
    style = {"line": {**line, "dash": "dash"}, "marker": {"symbol": "line-ew", "size": 18, "line": line}}
    return {"name": "Limit", "x": list(x), "y": list(limits_pct), "mode": mode, **style}


def charts(study: Study, states: Sequence[State]) -> list[Chart]:
    """Of many loadings, those with the most unbalance."""
    most = sorted(states, key=lambda state: -(state.worst["unbalance_pct"] or 0))[:_MOST_CHARTED]
    names = {state.name for state in most}

    def bars(table: str, part: str, key: str) -> list[Entry]:
        return [
            {"type": "bar", "name": state.name, "x": [row[part] for row in rows], "y": [row[key] for row in rows]}
            for state in states
            if state.name in names and (rows := state.tables[table])
        ]

    layout = {"xaxis": {"type": "category"}, "showlegend": True}
    limits = limit(list(study.bus_limits_pct), list(study.bus_limits_pct.values()), "markers")
    return [
        Chart("Voltage unbalance", "Bus", "%", [*bars("buses", "bus", "unbalance_pct"), limits], layout=layout),
        Chart("Negative-sequence current", "Station", "A", bars("stations", "station", "negative_a"), layout=layout),
        Chart("Load", "Substation", "MW", bars("substations", "substation", "mw"), layout=layout),
    ] * bool(states)
