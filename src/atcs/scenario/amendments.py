"""A railroad as commands have changed it: with a train or a gang more or less, or with other work for a train."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from atcs.protocol.base import InputError
from atcs.scenario.consists import CHANGES, changed
from atcs.scenario.corridor import Corridor
from atcs.scenario.model import Gang, Stop, Train
from atcs.scenario.railroad import Railroad
from atcs.scenario.schema import TABLES
from atcs.scenario.services import service_of
from atcs.tables.posts import Posts
from atcs.tables.problems import Place, Problems, quote
from atcs.tables.rows import Row

_HEADINGS = {column.key: column.heading for column in TABLES["stops"]}
_WORK_S = 600
"""For a work order that gives no time."""


def with_train(railroad: Railroad, corridor: Corridor, train: Train) -> Railroad:
    """In place of the one of its name, or else after all the others."""
    trains = {each.id: each for each in railroad.scenario.trains} | {train.id: train}
    services = {each.train: each for each in railroad.services} | {train.id: service_of(corridor, train)}
    scenario = replace(railroad.scenario, trains=tuple(trains.values()))
    return replace(railroad, scenario=scenario, services=tuple(services.values()))


def with_gang(railroad: Railroad, corridor: Corridor, gang: Gang) -> Railroad:
    scenario = replace(railroad.scenario, gangs=(*railroad.scenario.gangs, gang))
    spans = corridor.spans(gang.from_m, gang.to_m, gang.track)
    return replace(railroad, scenario=scenario, gangs=(*railroad.gangs, (gang, spans)))


def without(railroad: Railroad, name: str) -> Railroad:
    gangs = tuple(pair for pair in railroad.gangs if pair[0].id != name)
    trains = tuple(train for train in railroad.scenario.trains if train.id != name)
    scenario = replace(railroad.scenario, trains=trains, gangs=tuple(gang for gang, _ in gangs))
    services = tuple(service for service in railroad.services if service.train != name)
    return replace(railroad, scenario=scenario, services=services, gangs=gangs)


def reworked(corridor: Corridor, train: Train, cells: Mapping[str, Any], *, cancel: bool) -> Train:
    """With a stop added, replaced or taken away. Raises `InputError` if the train could not do that."""
    at_m, scenario = cells["at_m"], corridor.scenario
    stops = {stop.at_m: stop for stop in train.stops}
    near_m, far_m = (scenario.from_m, scenario.to_m) if train.up else (scenario.to_m, scenario.from_m)
    ends_m = (near_m if train.from_m is None else train.from_m, far_m if train.to_m is None else train.to_m)
    if cancel:
        if stops.pop(at_m, None) is None:
            raise InputError(f"{train.id} has no stop at {scenario.posts.name(at_m, 3)}")
    elif not min(ends_m) <= at_m <= max(ends_m):
        raise InputError(f"{scenario.posts.name(at_m, 3)} is outside the run of {train.id}")
    else:
        before = stops.get(at_m)
        stop = before if before and not before.passing else Stop(at_m, _WORK_S)
        adds = tuple((key, cells[key]) for key in CHANGES if key in cells)
        stops[at_m] = replace(stop, dwell_s=cells.get("lasting_s", stop.dwell_s), adds=adds)
    in_turn = [stops[post_m] for post_m in sorted(stops, reverse=not train.up)]
    return replace(train, stops=_made_up(train, in_turn, scenario.posts))


def _made_up(train: Train, stops: list[Stop], posts: Posts) -> tuple[Stop, ...]:
    make_up, done = train.make_up, []
    for stop in stops:
        after = None
        if any(amount for _, amount in stop.adds):
            place = Place(Problems(train.id), f"the stop at {posts.name(stop.at_m, 3)}")
            after = changed(make_up, Row(place, _HEADINGS, dict(stop.adds)), quote(train.id), train.locomotive)
            if after is None:
                raise place.problems.error()
        done.append(replace(stop, make_up=after))
        make_up = after or make_up
    return tuple(done)
