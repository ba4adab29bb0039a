"""Pairs trains with routes, from files of any of the kinds that are read."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import Any, Literal, NamedTuple

from atcs.physics.locomotive import Locomotive
from atcs.protocol.base import InputError
from atcs.scenario.model import Scenario
from atcs.scenario.reader import load
from atcs.tables.problems import hint, printable, quote
from atcs.traction.running import railtoolkit, scenarios, ttobench
from atcs.traction.running.foreign import Stock, read_document, refusal
from atcs.traction.running.model import Route, Train

Direction = Literal["forward", "reverse", "both"]
_FOREIGN = (".yaml", ".yml", ".json")
_TURNS = {"forward": (False,), "reverse": (True,), "both": (False, True)}


class Trip(NamedTuple):
    train: Train
    route: Route


def read_trips(
    train: str | Path | None = None,
    path: str | Path | None = None,
    *,
    ids: Collection[str] = (),
    direction: Direction = "forward",
    margins: bool = True,
    locomotive: Locomotive | None = None,
    dwell_s: float | None = None,
) -> list[Trip]:
    """Each train in one file over each route in the other. With no `path`, a scenario's trains make their own runs.

    Raises `InputError`.
    """
    trips = []
    for stock, route in _pairs(train, path, ids, _TURNS[direction]):
        stops = tuple(
            stop._replace(
                dwell_s=stop.dwell_s if dwell_s is None else dwell_s,
                train=stop.train and _fitted(stop.train, margins, locomotive),
            )
            for stop in route.stops
        )
        speeds_m_s: dict[str, Any] = dict(stock.speeds_m_s or {})
        trips.append(Trip(_fitted(stock.train, margins, locomotive), replace(route, stops=stops, **speeds_m_s)))
    return trips


def _fitted(train: Train, margins: bool, locomotive: Locomotive | None) -> Train:
    if train.margins and not margins:
        train = replace(train, margins=None, acceleration_m_s2=inf)
    if locomotive:
        if train.locomotives * locomotive.mass_kg > train.mass_kg:
            raise InputError(
                f"--locomotive: train {train.name} weighs {train.mass_kg / 1000:g} t, and its {train.locomotives} of "
                f"{quote(locomotive.name)} would weigh more; expected a train whose weight includes them"
            )
        train = replace(train, locomotive=locomotive, electric_brake=train.electric_brake or bool(locomotive.brakes))
    return train


def _pairs(
    train: str | Path | None, path: str | Path | None, ids: Collection[str], turns: tuple[bool, ...]
) -> Iterator[tuple[Stock, Route]]:
    line = _read(path) if path is not None else None
    source = line if train is None and isinstance(line, Scenario) else _read(train)
    if isinstance(source, Scenario):
        trains = {each.id: each for each in (source.trains if ids else scenarios.first_day(source))}
        chosen = [trains[name] for name in _chosen(list(trains), ids, source.source)]
        if line is None or (isinstance(line, Scenario) and Path(line.source).samefile(source.source)):
            ways = [scenarios.turned(each) if turn else each for each in chosen for turn in turns]
            for each, route in zip(ways, scenarios.routes_of(source, ways), strict=True):
                yield scenarios.stock_of(each, source), route
            return
        stocks = [scenarios.stock_of(each, source) for each in chosen]
    else:
        stocks = _stocks(*source)
        names = _chosen([stock.train.name for stock in stocks], ids, str(train))
        stocks = [stock for stock in stocks if stock.train.name in names]
    if line is None:
        raise InputError(printable(f"{train}: it holds no route; expected a path for its trains to run over"))
    if isinstance(line, Scenario):
        for stock in stocks:
            whole = scenarios.end_to_end(stock, line)
            ways = [scenarios.turned(whole) if turn else whole for turn in turns]
            yield from ((stock, route) for route in scenarios.routes_of(line, ways))
    else:
        routes = [route.reversed() if turn else route for route in _routes(*line) for turn in turns]
        yield from ((stock, route) for stock in stocks for route in routes)


def _read(where: str | Path | None) -> Scenario | tuple[dict[str, Any], Path]:
    if where is not None and Path(where).suffix.casefold() in _FOREIGN:
        return read_document(Path(where)), Path(where)
    return load(where)


def _chosen(names: list[str], ids: Collection[str], source: str) -> list[str]:
    if unknown := [name for name in ids if name not in names]:
        lines = (printable(f"{source}: there is no train {quote(name)}; {hint(name, names)}") for name in unknown)
        raise InputError("\n".join(lines))
    if not names:
        raise InputError(f"{source}: it has no trains; expected at least one")
    return list(dict.fromkeys(ids)) or names


def _stocks(document: dict[str, Any], path: Path) -> list[Stock]:
    if document.keys() & {"trains", "vehicles"}:
        return railtoolkit.read_trains(document, path)
    if document.keys() & {"mass_kg", "rotating_mass_factor"}:
        return [ttobench.read_conditions(document, path)]
    if document.keys() & {"mass", "rho"}:
        return [ttobench.read_train(document, path)]
    cause = "this is a route" if document.keys() & {"paths", "stops"} else "it holds no train"
    raise refusal(path, [("", f"{cause}; expected railtoolkit rolling stock, a TTOBench train, or a scenario")])


def _routes(document: dict[str, Any], path: Path) -> list[Route]:
    if "paths" in document:
        return railtoolkit.read_routes(document, path)
    if document.keys() & {"stops", "speed limits"}:
        return [ttobench.read_route(document, path)]
    cause = "this is a train" if document.keys() & {"trains", "mass", "mass_kg"} else "it holds no route"
    raise refusal(path, [("", f"{cause}; expected a railtoolkit running path, a TTOBench track, or a scenario")])
