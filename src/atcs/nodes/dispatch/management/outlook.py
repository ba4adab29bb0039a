"""What management expects of a train, from its reports, and how much its delay matters."""

from math import exp2

from atcs.nodes.dispatch.management.train import Train
from atcs.protocol.dispatching import WEIGHTS

_GRACE_S = 120
"""A train may stand this long, to recharge its brakes, before it is taken to be in trouble."""
_PATIENCE_S = 1500
_DOUBLING_S = 900
"""Once a train has waited beyond its patience, its delay counts twice as much for each of these."""
_MOST_DOUBLINGS = 8


def weight(t_s: int, train: Train) -> int:
    """What a second of its delay counts for. It grows with waiting, so that no train starves."""
    over_s = 0 if train.waiting_since_s is None else max(t_s - train.waiting_since_s - _PATIENCE_S, 0)
    return round(10 * WEIGHTS[train.service.priority] * exp2(min(over_s / _DOUBLING_S, _MOST_DOUBLINGS)))


def free_to_move_s(t_s: int, train: Train) -> float:
    """For a train that stands. One that has stood for no known reason is expected to stand as long again."""
    due_s = max(train.service.depart_s, train.stops.leave_s if train.at_stop else 0)
    idle_s = t_s - max(train.moved_s, train.excused_s, due_s) - _GRACE_S
    return max(t_s + max(idle_s, 0), due_s)


def leaving(t_s: int, train: Train) -> tuple[int, float]:
    """Which of its entries its head is in, and when it could pass the end of that leg at speed."""
    here = max((i for i, entry in enumerate(train.entries) if entry.start_m < train.head_m), default=0)
    start_m, leg, _ = train.entries[here]
    pace, into_m = train.timings.passage(leg).pace, train.head_m - start_m
    call = train.stops.next + 1 if train.at_stop else train.stops.first_ahead(train.head_m)
    from_s = float(train.seen_s)
    if not train.issued_m and train.service.entry_speed_mm_s:
        from_s = free_to_move_s(t_s, train)
    elif train.at_stop or not train.speed_m_s or train.silent(t_s):
        from_s = free_to_move_s(t_s, train) + pace.restart_s(leg, into_m)
    elif (slow := 1 - train.speed_m_s / pace.speed_m_s(leg, into_m)) > 0.05:
        from_s += pace.restart_s(leg, into_m) * slow**2
    return here, max(train.timings.rest_of(leg, into_m, call).after(from_s), t_s)
