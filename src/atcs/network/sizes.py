"""How long each type of message is on the air. These are sizes packed for the radio, not those of any encoding."""

from collections.abc import Callable, Iterable
from typing import Any, Final

from atcs.protocol.messages import Body
from atcs.protocol.traffic import SlowOrder

_FRAME_BYTES: Final = 30
"""Synchronisation, both addresses, the sequence, the time and the check sum."""
_SPAN_BYTES: Final = 6


def _slow_orders_bytes(orders: Iterable[SlowOrder]) -> int:
    return sum(8 + _SPAN_BYTES * len(order.spans) for order in orders)


_BODY_BYTES: Final[dict[str, Callable[[Any], int]]] = {
    "ack": lambda body: 1 + 2 * len(body.sequences),
    "train_ready": lambda _: 2,
    # A locomotive carries the track database, so a segment is only named, with its revision.
    "route_download": lambda body: 32 + 4 * len(body.segments),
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
}


def size_bits(body: Body) -> int:
    return 8 * (_FRAME_BYTES + _BODY_BYTES[body.type](body))
