"""The study of the loads that trains put on the network through a run."""

from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.base import InputError
from atcs.reports.calculation import Calculation, Chart, Sheet
from atcs.tables.problems import printable
from atcs.traction.supply.exhibits import charts, limit, sheets
from atcs.traction.supply.feeders import Feeders
from atcs.traction.supply.findings import Entry, State, shown
from atcs.traction.supply.grid import Flows, Grid
from atcs.traction.supply.matrices import Flags, Floats
from atcs.traction.supply.study import Study
from atcs.traction.supply.windows import peak, rms, worst_state
from atcs.traction.supply.wording import clock

_MOMENTS = 10
_APART_S = 120
_POINTS_DRAWN = 3000


def windows(minutes: Sequence[float], step_s: int) -> dict[str, int]:
    """The steps in each, by name, from the single step to the longest."""
    for each in minutes:
        if not 0 < each <= 1440 or abs(60 * each / step_s - max(round(60 * each / step_s), 1)) > 1e-6:
            raise InputError(f"--window: got {each:g}; expected up to 1440 minutes, in whole steps of {step_s} s")
    lengths_s = {step_s, *(round(60 * each) for each in minutes or [m for m in (1, 10) if 60 * m % step_s == 0])}
    return {f"{s} s" if s % 60 else f"{s // 60} min": s // step_s for s in sorted(lengths_s)}


def report(study: Study, grid: Grid, feeders: Feeders, steps: dict[str, int]) -> Calculation:
    flows, met = grid.carry(feeders.loads_mva)
    states = [worst_state(name, study, grid, flows, feeders.t_s, each) for name, each in steps.items()]
    instant, longest = states[0], states[-1]
    judged = states[1:] or states
    notes = [
        *feeders.draws.notes,
        *map(_sentence, grid.off_schedule()),
        *(f"Over {state.name}, {text}." for state in judged for text in state.over_limit),
    ]
    moments = _moments(grid, feeders, flows)
    kwh = feeders.loads_mva.real * grid.fed * feeders.step_s / 3.6
    energy = {"energy_kwh": shown(kwh.sum(), 1), "returned_kwh": shown(-kwh[kwh < 0].sum(), 1)}
    span = f"{clock(feeders.t_s[0] - feeders.step_s)} to {clock(feeders.t_s[-1])}"
    return Calculation(
        "supply",
        study.name,
        printable(f"the trains of {feeders.draws.path.name} from {span}, against a limit of {study.limit_pct:g} %"),
        {
            "name": study.name,
            "limit_pct": study.limit_pct,
            "worst_unbalance_pct": instant.worst["unbalance_pct"],
            "worst_bus": instant.worst["bus"],
            "within_limit": bool(met.all()) and all(state.summary()["within_limit"] for state in judged),
            **energy,
            "unmet_s": int((~met).sum()) * feeders.step_s,
            "windows": [{"window_s": steps[state.name] * feeders.step_s, **state.summary()} for state in states],
            "worst_moments": moments,
        },
        [
            *((f"Worst {state.name}", state.headline(judged=state in judged)) for state in states),
            ("Net energy", f"{energy['energy_kwh']:,.0f} kWh"),
            ("Returned to the grid", f"{energy['returned_kwh']:,.0f} kWh"),
        ],
        [_moments_sheet(moments), *sheets(states), _series(grid, feeders, flows)],
        [*_through_time(study, feeders, flows, steps, longest.worst["bus"]), *charts(study, states)],
        _troubles(study, grid, feeders, met, states),
        notes,
        (*study.sources, feeders.draws.path),
    )


def _troubles(study: Study, grid: Grid, feeders: Feeders, met: Flags, states: Sequence[State]) -> list[str]:
    """A transformer bears a brief overload, but a train drops out at once when the voltage is low."""
    instant, longest = states[0], states[-1]
    return [
        *map(_sentence, grid.islanded(np.abs(feeders.loads_mva).max(axis=0))),
        *_unmet(grid, feeders, met),
        *feeders.unfed(),
        *(f"Over {longest.name}, {text}." for text in longest.overloads()),
        *(f"Over {instant.name}, {text}." for text in instant.low_voltages(study.lowest_voltage_pct)),
    ]


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _unmet(grid: Grid, feeders: Feeders, met: Flags) -> list[str]:
    steps = np.flatnonzero(~met)
    if not len(steps):
        return []
    heaviest = steps[np.abs(feeders.loads_mva[steps]).max(axis=1).argmax()]
    return [
        *(
            f"At {clock(feeders.t_s[step])} {grid.shortfall(feeders.loads_mva[step])}. "
            f"Trains: {feeders.trains_at(step)}."
            for step in dict.fromkeys((steps[0], heaviest))
        ),
        f"The demand is not met for {len(steps) * feeders.step_s:,} s in all, which only the energy takes in.",
    ]


def _moments(grid: Grid, feeders: Feeders, flows: Flows) -> list[Entry]:
    worst_pct, found = np.fmax.reduce(flows.bus_unbalance_pct, axis=1), []
    for _ in range(_MOMENTS):
        if not worst_pct[step := peak(worst_pct)] > 0:
            break
        t_s, bus = int(feeders.t_s[step]), grid.network.buses[peak(flows.bus_unbalance_pct[step])]
        moment = {"time": clock(t_s), "t_s": t_s, "bus": bus.name, "unbalance_pct": shown(worst_pct[step], 5)}
        found.append({**moment, "trains": feeders.trains_at(step)})
        worst_pct[np.abs(feeders.t_s - t_s) <= _APART_S] = np.nan
    return found


def _moments_sheet(moments: list[Entry]) -> Sheet:
    header, hint = ("time", "t_s", "bus", "unbalance_pct", "trains"), "At least two minutes apart."
    return Sheet("supply_moments.csv", header, [list(each.values()) for each in moments], "The worst moments", hint)


class _Rows(Sequence[list[Any]]):
    """Made as they are written, since a month of them would not fit in memory as lists."""

    def __init__(self, t_s: NDArray[np.int64], values: Floats) -> None:
        self._t_s, self._values = t_s, values.round(4) + 0.0

    def __len__(self) -> int:
        return len(self._t_s)

    @overload
    def __getitem__(self, step: int) -> list[Any]: ...
    @overload
    def __getitem__(self, step: slice) -> Sequence[list[Any]]: ...
    def __getitem__(self, step: int | slice) -> Any:
        if isinstance(step, slice):
            return _Rows(self._t_s[step], self._values[step])
        return [int(self._t_s[step]), *(value if value == value else None for value in self._values[step].tolist())]


def _series(grid: Grid, feeders: Feeders, flows: Flows) -> Sheet:
    network, buses = grid.network, np.unique(grid.matrices.substation_buses)
    header = [
        *("t_s", "worst_unbalance_pct"),
        *(f"unbalance_pct {network.buses[n].name}" for n in buses),
        *(f"mw {each.name}" for each in network.substations),
    ]
    unbalance_pct = flows.bus_unbalance_pct
    values = np.column_stack([np.fmax.reduce(unbalance_pct, axis=1), unbalance_pct[:, buses], feeders.loads_mva.real])
    return Sheet("supply_series.csv", header, _Rows(feeders.t_s, values))


def _through_time(study: Study, feeders: Feeders, flows: Flows, steps: dict[str, int], bus: str | None) -> list[Chart]:
    if bus is None:
        return []
    unbalance_pct = flows.bus_unbalance_pct[:, [each.name for each in study.network.buses].index(bus)]
    unbalances = [_trace(name, feeders, rms(unbalance_pct, 0, each)) for name, each in steps.items()]
    unbalances[0]["line"] = {"width": 1, "color": "#a9b8c8"}
    unbalances.append(limit((feeders.t_s[[0, -1]] / 3600).tolist(), [study.bus_limits_pct[bus]] * 2, "lines"))
    loads = [
        {**_trace(each.name, feeders, feeders.loads_mva[:, n].real), "line": {"width": 1}}
        for n, each in enumerate(study.network.substations)
    ]
    hint = "Each average is an RMS over the window that ends there."
    return [
        Chart(f"Voltage unbalance at {bus}", "Hours", "%", unbalances, hint),
        Chart("What the substations draw", "Hours", "MW", loads, layout={"showlegend": True}),
    ]


def _trace(name: str, feeders: Feeders, values: Floats) -> Entry:
    """Thinned to the highest and lowest of each batch of steps, so that no peak is lost."""
    batch = 1 + 2 * len(values) // _POINTS_DRAWN
    batches = np.pad(np.nan_to_num(values), (0, -len(values) % batch), "edge").reshape(-1, batch)
    kept = np.unique(np.array([batches.argmin(axis=1), batches.argmax(axis=1)]) + np.arange(len(batches)) * batch)
    return {"name": name, "x": (feeders.t_s[kept] / 3600).round(5).tolist(), "y": list(map(shown, values[kept]))}
