"""What would make a study answer another question than the one meant. No train is run, so it is quick."""

from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.scenario.railroad import Railroad
from atcs.starting.check.concern import Concern
from atcs.starting.check.fleet import fleet_of
from atcs.starting.check.passengers import unmarked_passengers
from atcs.starting.check.sidings import Sidings, long_trains
from atcs.starting.check.signals import Signals, added_signals


def doubtful_premises(railroad: Railroad) -> list[Concern]:
    scenario = railroad.scenario
    return [
        *unmarked_passengers(scenario),
        *added_signals(railroad, Signals(railroad)),
        *long_trains(scenario, fleet_of(railroad), Sidings(scenario, Steps(railroad.layout).room_m)),
    ]
