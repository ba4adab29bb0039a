"""One train on an empty railroad, as `atcs run` moves it and as `atcs runtime` works it out."""

from dataclasses import replace
from pathlib import Path
from random import Random
from typing import NamedTuple

from atcs.scenario.model import Chance, Crews, Radio
from atcs.scenario.reader import read_document
from atcs.studies.campaign.railroads import random_railroad
from atcs.track.routes import straightest
from atcs.traction.running import all_out
from atcs.traction.running.scenarios import routes_of, stock_of
from atcs.units import KWH_J
from tests.support.running import run


class Errors(NamedTuple):
    """The calculation's, as shares of what the run took."""

    time: float
    energy: float
    fuel: float


def random_line(seed):
    return read_document(random_railroad(Random(seed)), Path("random.toml"))


def errors_of(scenario, train):
    """Nothing is left that could hold the train: no other train or gang, no fault, and no time to keep.

    `None` if the dispatcher finds it a quicker track than the one that the calculation takes.
    """
    stops = tuple(replace(stop, not_before_s=0) for stop in train.stops)
    train = replace(train, stops=stops, equipped=True, duty_before_s=None)
    nothing = dict.fromkeys(("gangs", "faults", "commands", "message_faults", "slow_orders", "devices"), ())
    alone = replace(scenario, trains=(train,), radio=Radio(), chance=Chance(), crews=Crews(), **nothing)
    ran = run(alone)
    journey, railroad = ran[train.id], ran.results.railroad
    legs = straightest(railroad.layout, railroad.services[0])
    if ran.tracks(train.id) - {railroad.layout.segments[leg.segment].track for leg in legs}:
        return None
    worked = all_out(stock_of(train, alone).train, *routes_of(alone, [train]))
    return Errors(
        worked.running_time_s / (journey.arrived_s - journey.departed_s) - 1,
        worked.energy_kwh * KWH_J / journey.use.energy_j - 1,
        worked.fuel_l / journey.use.fuel_l - 1 if journey.use.fuel_l else 0.0,
    )
