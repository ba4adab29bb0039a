"""How each train's day differs from its timetable. Only the world knows: dispatch finds out as it happens."""

from math import log, sqrt
from random import Random

from msgspec.structs import replace

from atcs.protocol.traffic import Service
from atcs.scenario.model import Chance


def stream(*purpose: object) -> Random:
    """A source of chance of its own, so that no other's draws can reshuffle it. `purpose` includes the run's seed."""
    return Random(repr(purpose))  # A text seeds alike in every process, which a tuple's hash would not.


def lateness_s(train: str, chance: Chance, seed: int) -> int:
    """Both draws are always made, so that a train stays as unlucky when the share or the mean is changed."""
    luck = stream(seed, "late", train)
    late, means = luck.random() < chance.late_share, luck.expovariate(1.0)
    return round(means * chance.late_s) if late else 0


def with_real_dwells(service: Service, chance: Chance, seed: int) -> Service:
    """Each dwell is log-normal, with the timetable's as its mean."""
    if not (chance.dwell_spread and service.calls):
        return service
    sigma, calls = sqrt(log(1 + chance.dwell_spread**2)), []
    for number, call in enumerate(service.calls):
        factor = stream(seed, "dwell", service.train, number).lognormvariate(-(sigma**2) / 2, sigma)
        calls.append(replace(call, dwell_s=round(call.dwell_s * factor)))
    return replace(service, calls=tuple(calls))
