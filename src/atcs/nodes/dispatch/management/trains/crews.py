"""Crews' hours: a train is put into a siding if its crew would otherwise run out of them on the main."""

from typing import Final

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.trains.outlook import leaving
from atcs.nodes.dispatch.management.trains.train import TieUp, Train
from atcs.protocol.traffic import WINDING_DOWN_S

_SPARE_S: Final = 300
_FORESEEN_S: Final = 4 * 3600
"""On a long line, no siding is picked before a crew has only this long left."""


def reckon_hours(train: Train, report_s: int) -> None:
    """A crew that is seen to start has all its hours, from as long ago as it could have started unseen."""
    service, off_duty_s = train.service, train.off_duty_s
    relieved = off_duty_s is None or train.seen_s > off_duty_s + service.relief_s // 2
    if train.speed_m_s and relieved:
        train.off_duty_s = train.seen_s - report_s + service.crew_hours_s


def plan_tie_up(t_s: int, train: Train, leg: Leg, at_s: float, trains: list[Train]) -> None:
    """On a long line, train after train runs out of hours at one place. So each is kept out of the others' sidings."""
    train.tie_up = _siding_for(t_s, train, leg, at_s, trains if train.reckons_hours else [])


def _siding_for(t_s: int, train: Train, leg: Leg, at_s: float, rivals: list[Train]) -> TieUp | None:
    """The last siding that it can reach in time, from the end of a leg that it could pass at `at_s`."""
    service, timings, off_duty_s = train.service, train.timings, train.off_duty_s
    if off_duty_s is None or (train.reckons_hours and at_s < off_duty_s - _FORESEEN_S):
        return None
    stands_s = off_duty_s - WINDING_DOWN_S
    relieved_s = stands_s + service.relief_s
    if t_s >= stands_s - _SPARE_S:
        in_the_clear = train.tie_up and train.tie_up.leg is leg and t_s < relieved_s
        return train.tie_up if in_the_clear else None

    def crew_changes(leg: Leg) -> list[int]:
        return [index for index, _ in timings.passage(leg).calls if service.calls[index].crew_change]

    changed = any(call.crew_change for call in service.calls[: train.stops.next])
    if changed or crew_changes(leg) or any(crew_changes(booked.leg) for booked in train.booked_legs):
        return None

    taken = {other.tie_up.leg for other in rivals if other.tie_up and other is not train}

    def will_do(leg: Leg) -> bool:
        last = timings.passage(leg).last
        is_siding = last.segment.kind == "siding" and not last.sawing
        return is_siding and leg not in taken and train.itinerary.fits(last) and timings.can_stand(last)

    siding = leg if will_do(leg) else None
    while at_s <= off_duty_s:
        if not (onward := timings.onward(leg)):
            return None
        in_time = [each for each in onward if timings.whole(each).after(at_s) <= stands_s - _SPARE_S]
        siding, leg = next((each for each in in_time if will_do(each)), siding), onward[0]
        # The stop there, and the rest of the leg, are the next crew's work.
        if any(timings.rest_of(leg, 0, 0, index).after(at_s) <= off_duty_s for index in crew_changes(leg)):
            return None
        at_s = timings.whole(leg).after(at_s)
    return TieUp(siding, relieved_s) if siding else None


def tie_up_here(t_s: int, train: Train) -> bool:
    """Keep it in the siding that it is booked to, if waiting has left it too few hours. Returns whether it did."""
    if train.off_duty_s is None or not train.booked_legs or train.last is not train.booked_legs[-1].leg.steps[-1]:
        return False
    legs = [booked.leg for booked in train.booked_legs]
    here, at_s = leaving(t_s, train)
    for leg in legs[here + 1 :]:
        at_s = train.timings.whole(leg).after(at_s)
    found = _siding_for(t_s, train, legs[-1], at_s, [])
    if found is None or found.leg is not legs[-1] or found == train.tie_up:
        return False
    train.tie_up = found
    train.stop_waiting()
    return True
