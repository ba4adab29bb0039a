"""A scenario's trains with the physics that moves them in the world, and their ways over its line."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from heapq import heappop, heappush
from math import inf

import numpy as np

from atcs.physics import forces
from atcs.physics.braking import BRISKEST_M_S2
from atcs.physics.haulage import Haulage
from atcs.physics.locomotive import Locomotive
from atcs.protocol.dispatching import Dispatching
from atcs.protocol.traffic import Service
from atcs.scenario import model
from atcs.scenario.railroad import Railroad, compile_railroad
from atcs.scenario.services import consist_of
from atcs.track.path import Path
from atcs.track.road import Road, Zone
from atcs.track.routes import behind, straightest
from atcs.traction.running.foreign import Stock
from atcs.traction.running.model import Margins, Point, Route, Steps, Stop, Train

_PASSING_ORDERS = "Slow orders that start after the first train has left, or that end, are left out."
_TIMED_STOPS = "No train waits for a not_before time: each stop lasts its minutes."


def first_day(scenario: model.Scenario) -> list[model.Train]:
    """Without the later days' copies."""
    ids = {train.id for train in scenario.trains}
    days = int(scenario.document.get("days", 1))
    copies = {f"{name}/{day}" for name in ids if f"{name}/{days}" in ids for day in range(2, days + 1)}
    return [train for train in scenario.trains if train.id not in copies]


def stock_of(train: model.Train, scenario: model.Scenario) -> Stock:
    consist, control, units = consist_of(train), scenario.rules.control, train.locomotives
    unit_kg = min(forces.LOCOMOTIVE_KG, train.mass_kg // units)
    made = Train(
        name=train.id,
        mass_kg=train.mass_kg,
        resistance=Haulage(consist).davis,
        locomotive=train.locomotive or Locomotive("standard", unit_kg, train.power_w // units),
        locomotives=units,
        length_m=train.length_m,
        max_speed_m_s=consist.max_speed_mm_s / 1000,
        acceleration_m_s2=BRISKEST_M_S2,
        braking_ratio=consist.braking_permille / 1000,
        margins=Margins(consist, control),
    )
    return Stock(made, train.passenger, train.train_class)


def turned(train: model.Train) -> model.Train:
    """The same train the other way, making the same stops without picking up or setting out."""
    stops = tuple(replace(stop, make_up=None) for stop in train.stops[::-1] if not stop.passing)
    entry_m_s = train.entry_speed_m_s if train.to_m is None else 0.0
    return replace(train, up=not train.up, from_m=train.to_m, to_m=train.from_m, stops=stops, entry_speed_m_s=entry_m_s)


def end_to_end(stock: Stock, scenario: model.Scenario) -> model.Train:
    """Stands for a train from another file, as far as it takes to find the limits that bind it."""
    size = {"length_m": max(round(stock.train.length_m), 1), "cars": 0, "locomotives": 1, "axles": 4}
    whole = model.Train(stock.train.name, True, 0, round(stock.train.mass_kg), 1, **size)  # type: ignore[arg-type]
    ends = {"from_m": scenario.from_m, "to_m": scenario.to_m}
    return replace(whole, passenger=stock.passenger, train_class=stock.train_class, **ends)  # type: ignore[arg-type]


def routes_of(scenario: model.Scenario, trains: Sequence[model.Train]) -> Iterator[Route]:
    """Each one's way if it had the railroad to itself, at no particular time of day."""
    first_s = min((train.depart_s for train in scenario.trains), default=0)
    lasting = [order for order in scenario.slow_orders if order.start_s <= first_s and order.end_s is None]
    limits = (*scenario.limits, *(model.Limit(it.from_m, it.to_m, it.speed_m_s, track=it.track) for it in lasting))
    alone = replace(scenario, trains=tuple(trains), faults=(), commands=(), message_faults=(), external=())
    railroad = compile_railroad(replace(alone, limits=limits, dispatching=Dispatching(), radio=model.Radio()))
    for train, service in zip(trains, railroad.services, strict=True):
        notes = [_PASSING_ORDERS] * (len(lasting) < len(scenario.slow_orders))
        notes += [_TIMED_STOPS] * any(stop.not_before_s for stop in train.stops)
        yield replace(_route(railroad, train, service), notes=tuple(notes))


def _route(railroad: Railroad, train: model.Train, service: Service) -> Route:
    layout, scenario = railroad.layout, railroad.scenario
    legs = straightest(layout, service)
    start_m = 0 if service.origin is None else legs[0].distance_m(service.origin.offset_m)
    end_m = legs[-1].end_m if service.destination is None else legs[-1].distance_m(service.destination.offset_m)
    first_post_m = layout.segments[legs[0].segment].post_m + legs[0].offset_m(start_m)
    if service.origin is not None:
        legs = [*behind(layout, legs[0], start_m - max(each.length_m for each in service.consists)), *legs]
    road = Road(legs, layout.segments, service.consist)
    marks_m, runs_m = np.array(road.marks_m[:-1]) - start_m, np.diff(road.marks_m)
    points, stops = _points_and_stops(scenario, train, service, road.path, start_m, first_post_m)
    return Route(
        name=scenario.name,
        length_m=end_m - start_m,
        limits_m_s=_lowest([(from_m - start_m, to_m - start_m, speed) for from_m, to_m, speed in road.zones]),
        grades=tuple(zip(marks_m.tolist(), (np.diff(road.heights_m) / runs_m).tolist(), strict=True)),
        curves_deg=tuple(zip(marks_m.tolist(), (np.diff(road.bends_deg_m) / runs_m).tolist(), strict=True)),
        stops=stops,
        points=points,
        entry_m_s=train.entry_speed_m_s,
        exit_m_s=None if service.destination is None else 0.0,
        direction=scenario.directions[not train.up],
        first_post_m=first_post_m,
        up=train.up,
        posts=scenario.posts,
    )


def _points_and_stops(
    scenario: model.Scenario, train: model.Train, service: Service, path: Path, start_m: float, first_post_m: float
) -> tuple[tuple[Point, ...], tuple[Stop, ...]]:
    """Each siding is a point to be timed at, unless the train has a stop or a timing of its own there."""
    sign = 1 if train.up else -1
    points = [
        Point(sign * ((track.from_m + track.to_m) / 2 - first_post_m), track.name)
        for track in scenario.tracks
        if track.kind != "main"
    ]
    stops = []
    for stop, call in zip(train.stops, service.calls, strict=True):
        at_m = next(m for m in map(path.distance_of, call.places) if m is not None) - start_m
        name = next((t.name for t in scenario.tracks if t.kind != "main" and t.from_m <= stop.at_m <= t.to_m), "")
        points = [point for point in points if point.name != name]
        if stop.passing:
            points.append(Point(at_m, name))
        else:
            after = stop.make_up and stock_of(replace(train, **stop.make_up._asdict()), scenario).train
            stops.append(Stop(at_m, stop.dwell_s, name, after))
    return tuple(sorted(points)), tuple(sorted(stops, key=lambda stop: stop.at_m))


def _lowest(zones: list[Zone]) -> Steps:
    """Of limits that may overlap, and are in order."""
    holding: list[tuple[float, int]] = []
    steps, waiting = [], zones[::-1]
    for at_m in sorted({end_m for zone in zones for end_m in zone[:2]})[:-1]:
        while waiting and waiting[-1][0] <= at_m:
            _, to_m, speed_m_s = waiting.pop()
            heappush(holding, (speed_m_s, to_m))
        while holding and holding[0][1] <= at_m:
            heappop(holding)
        steps.append((float(at_m), holding[0][0] if holding else inf))
    return tuple(steps)
