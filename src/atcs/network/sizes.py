"""How long each type of message is on the air. These are sizes packed for the radio, not those of any encoding."""

from collections.abc import Callable, Iterable
from typing import Any, Final

from atcs.protocol.conditions import Notice
from atcs.protocol.messages import Body
from atcs.protocol.traffic import SlowOrder

_FRAME_BYTES: Final = 30
"""Synchronisation, both addresses, the sequence, the time and the check sum."""
_SPAN_BYTES: Final = 6


def _slow_orders_bytes(orders: Iterable[SlowOrder]) -> int:
    return sum(8 + _SPAN_BYTES * len(order.spans) for order in orders)


def _notices_bytes(notices: Iterable[Notice]) -> int:
    return sum(12 + _SPAN_BYTES * len(notice.spans) + len(notice.text) for notice in notices)


_BODY_BYTES: Final[dict[str, Callable[[Any], int]]] = {
    "ack": lambda body: 1 + 2 * len(body.sequences),
    "train_ready": lambda _: 2,
    # A locomotive carries the track database, so a segment is only named, with its revision.
    "route_download": lambda body: 32 + 4 * len(body.segments) + _notices_bytes(body.conditions),
    "report_rate": lambda _: 2,
    "poll": lambda _: 4,
    "location_report": lambda _: 24,
    "set_out_request": lambda _: _SPAN_BYTES,
    "set_out_consent": lambda _: 4 + _SPAN_BYTES,
    "car_set_out": lambda _: 4 + _SPAN_BYTES,
    "authority_request": lambda body: 8 + _SPAN_BYTES * len(body.spans),
    "restrict_request": lambda _: 8,
    "reverse_request": lambda _: 12,
    "refusal": lambda body: 6 + 4 * len(body.conflicts_with),
    "authority": lambda body: 12 + _SPAN_BYTES * len(body.spans) + _slow_orders_bytes(body.slow_orders),
    "advice": lambda _: 12,
    "closures": lambda body: 2 + _SPAN_BYTES * len(body.spans),
    "holder_status": lambda _: 28,
    "switch_order": lambda _: 8,
    "field_report": lambda body: 6 + 3 * (len(body.switches) + len(body.circuits)) + 7 * len(body.defects),
    "permit_request": lambda body: 7 + _SPAN_BYTES * len(body.spans),
    "permit": lambda body: 6 + _SPAN_BYTES * len(body.spans),
    "permit_release": lambda _: 2,
    "response": lambda body: 3 + len(body.text),
    "set_mode": lambda _: 8,
    "grant": lambda body: 8 + 4 * len(body.to),
    "restrict": lambda body: 6 + 4 * len(body.to),
    "prefer": lambda _: 10,
    "start_train": lambda body: 48 + 24 * len(body.service.calls),
    "cancel_train": lambda _: 6,
    "start_gang": lambda _: 10,
    "cancel_gang": lambda _: 6,
    "change_work": lambda body: 6 + 24 * len(body.calls),
    "notice_request": lambda body: 10 + _SPAN_BYTES * len(body.spans) + len(body.text),
    "lift_request": lambda _: 4,
    "conditions": lambda body: 1 + _notices_bytes(body.notices),
    "admissions": lambda body: 2 + 7 * len(body.admissions),
    "trains_waiting": lambda body: 1 + 4 * len(body.trains),
    "vehicle_report": lambda _: 10,
    "switch_request": lambda _: 5,
    "line_switch": lambda _: 3,
    "bridge_request": lambda _: 3,
    "work_orders": lambda body: 2 + 24 * len(body.calls),
    "work_done": lambda _: 8,
    "health_report": lambda _: 12,
    "control_code": lambda body: 3 + len(body.steps) // 8,
    "indication_code": lambda body: 5 + len(body.steps) // 8,
    "work_request": lambda body: 6 + _SPAN_BYTES * len(body.spans) + len(body.text),
    "work_report": lambda body: 8 + _SPAN_BYTES * len(body.spans) + len(body.text),
}


def size_bits(body: Body) -> int:
    return 8 * (_FRAME_BYTES + _BODY_BYTES[body.type](body))
