"""Passenger trains that would be run as freight."""

import re
from collections.abc import Iterator

from atcs.scenario.model import Scenario
from atcs.starting.check.concern import Concern, listed, named

_FOR_PEOPLE = re.compile(
    r"(?<![a-z])(?<!non)(?<!non[-_ ])(passengers?|pass|psgr|pax|commuter|suburban|inter-?city|railcar|[de]mu)(?![a-z])",
    re.IGNORECASE,
)
_REMEDY = "Give each passenger train 'yes' in the column 'passenger' of the trains (in TOML, passenger = true)."


def unmarked_passengers(scenario: Scenario) -> Iterator[Concern]:
    freight = [train for train in scenario.trains if not train.passenger]
    classes = [name for name in dict.fromkeys(train.train_class for train in freight) if _FOR_PEOPLE.search(name)]
    if trains := tuple(train.id for train in freight if train.train_class in classes):
        text = (
            f"The class of {named(trains)} is {listed([repr(name) for name in classes])}, but a class does not make a "
            f"passenger train: {'it runs' if len(trains) == 1 else 'they run'} with the speed limits and brakes of "
            "freight."
        )
        yield Concern("unmarked_passenger", f"{text} {_REMEDY}", trains)
    elif 0 < len(freight) == len(scenario.trains) and any(
        row.passenger_speed_m_s != row.speed_m_s for row in scenario.profile
    ):
        text = (
            "The profile has passenger speeds, but no train is marked as a passenger train, so all run with the speed "
            "limits and brakes of freight."
        )
        yield Concern("unmarked_passenger", f"{text} {_REMEDY}")
