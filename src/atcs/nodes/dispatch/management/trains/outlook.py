"""What management expects of a train, from its reports, and how much its delay matters."""

from math import exp2
from typing import Final

from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.dispatching import WEIGHTS

_GRACE_S: Final = 120
"""A train may stand this long, to recharge its brakes, before it is taken to be in trouble."""
_PATIENCE_S: Final = 1500
_DOUBLING_S: Final = 900
"""Once a train has waited beyond its patience, its delay counts twice as much for each of these."""
_MOST_DOUBLINGS: Final = 8
_OVERDUE_S: Final = 60
_LONG_STOP_S: Final = 1200
"""Other trains are routed round a stop that is at least this long."""


def weight(t_s: int, train: Train) -> int:
    """What a second of its delay counts for. It grows with waiting, so that no train starves."""
    over_s = 0 if train.waiting_since_s is None else max(t_s - train.waiting_since_s - _PATIENCE_S, 0)
    return round(10 * WEIGHTS[train.service.priority] * exp2(min(over_s / _DOUBLING_S, _MOST_DOUBLINGS)))


def free_to_move_s(t_s: int, train: Train) -> float:
    """For a train that stands. One that has stood for no known reason is expected to stand as long again."""
    due_s = max(float(train.depart_s), train.stops.leave_s if train.at_stop else 0.0)
    idle_s = t_s - max(float(max(train.moved_s, train.excused_s)), due_s) - _GRACE_S
    return max(t_s + max(idle_s, 0.0), due_s)


def running(t_s: int, train: Train) -> bool:
    """Whether its last report tells when it will get anywhere, with no guess at how long it will stand."""
    return train.issued_m > 0 and train.speed_m_s != 0 and not (train.at_stop or train.silent(t_s))


def leaving(t_s: int, train: Train) -> tuple[int, float]:
    """Which of its booked legs its head is in, and when it could pass the end of that leg at speed."""
    here = len(train.booked_legs) - 1
    while here and train.booked_legs[here].start_m >= train.head_m:
        here -= 1
    booked, at_stop = train.booked_legs[here], train.at_stop
    leg, into_m = booked.leg, train.head_m - booked.start_m
    pace, from_s = train.timings.passage(leg).pace, float(train.seen_s)
    call = train.stops.next + 1 if at_stop else train.stops.first_ahead(train.head_m)
    if not train.issued_m and train.service.entry_speed_mm_s:
        from_s = free_to_move_s(t_s, train)
    elif at_stop or not train.speed_m_s or train.silent(t_s):
        from_s = free_to_move_s(t_s, train) + pace.restart_s(leg, into_m)
    elif (slow := 1 - train.speed_m_s / pace.speed_m_s(leg, into_m)) > 0.05:
        from_s += pace.restart_s(leg, into_m) * slow**2
    return here, max(train.timings.rest_of(leg, into_m, call).after(from_s), float(t_s))


def overdue(t_s: int, train: Train) -> bool:
    """Whether it should have been made up so long ago that it is not waited for."""
    return not train.ready and t_s > train.depart_s + _OVERDUE_S


def long_stop(train: Train) -> tuple[int, float] | None:
    """The cells that it will stand on at a long stop that it has booked, and when it should leave."""
    if not train.dwelling or (leave_s := train.stops.leave_s) < train.stops.arrival_s + _LONG_STOP_S:
        return None
    head_m, cells = train.stops.at_m, 0
    for end_m, step in train.booked:
        for cell in step.cells:
            behind_m = head_m - (end_m - step.length_m)
            if cell.from_m < behind_m < cell.to_m + train.length_m:
                cells |= 1 << cell.number
    return cells, leave_s
