"""The study of a table of loadings."""

from collections.abc import Sequence

import numpy as np

from atcs.protocol.base import Impossible, InputError
from atcs.reports.calculation import Calculation
from atcs.tables.problems import hint, printable, quote
from atcs.traction.supply.exhibits import charts, sheets
from atcs.traction.supply.findings import State, tabulate
from atcs.traction.supply.grid import Flows, Grid
from atcs.traction.supply.study import Loading, Study

_MOST_FIGURES = 24


def named(study: Study, name: str) -> Loading:
    by_name = {loading.name: loading for loading in study.loadings}
    if name not in by_name:
        raise InputError(printable(f"--loading: {study.path} has no loading {quote(name)}; {hint(name, by_name)}"))
    return by_name[name]


def report(study: Study, loadings: Sequence[Loading]) -> Calculation:
    if not loadings:
        raise InputError(printable(f"{study.path}: there are no loads; expected a table of them, or --run"))
    states, troubles, notes = _solve(study, loadings)
    solved = list(states.values())
    worst = max(solved, key=lambda state: state.worst["unbalance_pct"] or 0, default=None)
    unmet = {"worst_unbalance_pct": None, "worst_bus": None, "within_limit": False}
    summaries = [states[name].summary() if name in states else {"name": name, **unmet} for name, _, _ in loadings]
    figures = [(name, states[name].headline() if name in states else "cannot be met") for name, _, _ in loadings]
    if len(figures) > _MOST_FIGURES:
        figures = [("Solved", f"{len(solved)} of {len(figures)}"), *([(worst.name, worst.headline())] if worst else [])]
    return Calculation(
        "supply",
        study.name,
        f"the most voltage unbalance in each loading, against a limit of {study.limit_pct:g} %",
        {
            "name": study.name,
            "limit_pct": study.limit_pct,
            "worst_unbalance_pct": worst and worst.worst["unbalance_pct"],
            "worst_bus": worst and worst.worst["bus"],
            "worst_loading": worst and worst.name,
            "within_limit": all(each["within_limit"] for each in summaries),
            "loadings": summaries,
        },
        figures,
        sheets(solved),
        charts(study, solved),
        troubles,
        notes,
        study.sources,
    )


def _solve(study: Study, loadings: Sequence[Loading]) -> tuple[dict[str, State], list[str], list[str]]:
    """Also gives the troubles and the notes. A loading that cannot be met is a trouble, and stops no other."""
    grid: Grid | None = None
    states: dict[str, State] = {}
    troubles, notes = [], []
    for loading in loadings:
        loads_mva, found = np.array(loading.loads_mva), []
        try:
            grid = grid if grid and grid.network == loading.network else Grid(loading.network)
            found += grid.islanded(loads_mva)
            states[loading.name] = state = _state(study, grid, loading)
            found += [*state.overloads(), *state.low_voltages(study.lowest_voltage_pct)]
            notes += [f"Loading '{loading.name}': {text}." for text in (*grid.off_schedule(), *state.over_limit)]
        except Impossible as error:
            found.append(str(error))
        troubles += [f"Loading '{loading.name}': {text}." for text in found]
    return states, troubles, notes


def _state(study: Study, grid: Grid, loading: Loading) -> State:
    loads_mva = np.array(loading.loads_mva)
    flows, met = grid.carry(loads_mva[None])
    if not met[0]:
        raise Impossible(grid.shortfall(loads_mva))
    return State(loading.name, tabulate(study, grid, Flows(*(each[0] for each in flows))))
