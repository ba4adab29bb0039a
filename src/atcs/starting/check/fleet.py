"""The trains, with those that are alike but for their names and times taken together."""

from dataclasses import dataclass
from typing import NamedTuple

from msgspec import structs

from atcs.physics.locomotive import Locomotive
from atcs.protocol.traffic import Consist, Service
from atcs.scenario.model import Scenario, Train
from atcs.scenario.railroad import Railroad


class Haul(NamedTuple):
    """Part of a run, over which the train is made up in one way. It starts at `start_m`, whichever end is lower."""

    consist: Consist
    start_m: int
    end_m: int

    def covers(self, at_m: float) -> bool:
        return min(self.start_m, self.end_m) <= at_m <= max(self.start_m, self.end_m)


@dataclass(frozen=True, eq=False)
class Alike:
    names: tuple[str, ...]
    train: Train
    """The first of them."""
    service: Service
    hauls: tuple[Haul, ...]

    @property
    def up(self) -> bool:
        return self.train.up

    @property
    def extent(self) -> tuple[int, int]:
        start_m, end_m = self.hauls[0].start_m, self.hauls[-1].end_m
        return min(start_m, end_m), max(start_m, end_m)

    def consist_at(self, at_m: float) -> Consist:
        """As it leaves that place, or as it ends its run."""
        return next((haul for haul in reversed(self.hauls) if haul.covers(at_m)), self.hauls[-1]).consist


def fleet_of(railroad: Railroad) -> list[Alike]:
    groups: dict[tuple[Service, Locomotive | None], tuple[Train, Service, list[str]]] = {}
    for train, service in zip(railroad.scenario.trains, railroad.services, strict=True):
        key = (_timeless(service), train.locomotive)
        groups.setdefault(key, (train, service, []))[2].append(train.id)
    return [
        Alike(tuple(names), train, service, _hauls(railroad.scenario, train, service))
        for train, service, names in groups.values()
    ]


def _timeless(service: Service) -> Service:
    calls = tuple(structs.replace(call, not_before_s=0) for call in service.calls)
    off_duty_s = service.off_duty_s and service.off_duty_s - service.depart_s
    return structs.replace(
        service, train="", priority=0, depart_s=0, off_duty_s=off_duty_s, calls=calls, locomotive=None, crew=None
    )


def _hauls(scenario: Scenario, train: Train, service: Service) -> tuple[Haul, ...]:
    near_m, far_m = (scenario.from_m, scenario.to_m) if train.up else (scenario.to_m, scenario.from_m)
    changes_m = [stop.at_m for stop in train.stops if stop.make_up]
    starts_m = [near_m if train.from_m is None else train.from_m, *changes_m]
    ends_m = [*changes_m, far_m if train.to_m is None else train.to_m]
    return tuple(map(Haul, service.consists, starts_m, ends_m))
