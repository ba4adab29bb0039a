"""Books steps in any order that the deadlock test allows, with management restarting after every one."""

from random import Random

import pytest

from atcs.nodes.dispatch.management.booking.bookings import Bookings
from atcs.nodes.dispatch.management.line.legs import Legs
from atcs.nodes.dispatch.management.line.saw_bys import SawBys
from atcs.nodes.dispatch.management.line.steps import Steps, cells_of
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.working_day.timetable import Timetable
from atcs.protocol.addresses import MANAGEMENT
from tests.support.crowded import crowded_line
from tests.support.machine import long
from tests.support.running import railroad


def kept_to_tracks(keys, chance):
    """Most trains are given a track and a time at each passing place, whether or not those make a timetable."""
    places = {(track["from_km"] + track["to_km"]) / 2: track["name"] for track in keys["tracks"]}
    through = [train for train in keys["trains"] if not {"from_km", "to_km"} & train.keys() and chance.random() < 0.8]
    return [
        {"train": train["id"], "at_km": at_km, "kind": "pass", "not_before": f"02:{chance.randrange(60):02}"}
        | {"track": chance.choice(["main", name])}
        for train in through
        for at_km, name in places.items()
    ]


def ways_on(train):
    """To each next place where it could start again."""
    itinerary = train.itinerary
    ways = [[*(() if train.last else itinerary.under_train), step] for step in itinerary.options(train.last)]
    for way in ways:
        if train.timings.can_stand(way[-1]):
            yield way
        else:
            ways += [[*way, step] for step in itinerary.onward[way[-1]]]


def stranded(line, chance):
    """The trains that are left once none may book any more."""
    steps = Steps(line.layout)
    legs = Legs(steps, {at for service in line.services for at in (service.origin, service.destination) if at})
    timetable = Timetable(steps, legs, line.fixed_nodes()[MANAGEMENT], Records(steps, SawBys(steps, legs), {}))
    charts = {service.train: timetable.chart(service) for service in line.services}
    eagerness, journal = {name: chance.random() ** 3 for name in charts}, []
    while True:
        trains = {each.train: Train(each, *charts[each.train], line.layout.rules) for each in line.services}
        bookings = Bookings(long_line=False)
        bookings.restore([(trains[name], step) for name, step in journal])
        left = [train for train in trains.values() if not train.through]
        tries = [(train, way) for train in left for way in ways_on(train)]
        tries.sort(key=lambda each: -chance.random() * eagerness[each[0].name])
        free = (each for each in tries if not bookings.standing_on(cells_of(each[1]), other_than=each[0]))
        if not any(bookings.try_book(train, way) for train, way in free):
            return [train.name for train in left]
        journal += [(train.name, step) for train, step in bookings.made]


# In the first two, a restart leaves the trains where neither deadlock test sees the way out.
@pytest.mark.parametrize(
    ("seed", "timetabled", "order"), [(29, True, 1), (32, False, 3), *(long(n, n % 2 == 0, n) for n in range(40))]
)
def test_every_train_can_finish_whenever_management_restarts(seed, timetabled, order):
    keys = crowded_line(seed)[0] | {"signalling": ("fixed", "moving", "virtual")[seed % 3]}
    line = railroad(**keys | ({"stops": kept_to_tracks(keys, Random(seed))} if timetabled else {}))
    assert stranded(line, Random(order)) == []
