"""The traffic, decoded."""

from itertools import islice

from atcs.console.film import Film
from atcs.console.screens import Json, km_h
from atcs.protocol import messages as m
from atcs.protocol.codec import plain
from atcs.protocol.plant import Position
from atcs.track.layout import Layout

_MOST = 80
_REELS = 8
_ROUTINE = (
    "ack",
    "poll",
    "holder_status",
    "location_report",
    "field_report",
    "report_rate",
    "health_report",
    "vehicle_report",
)


def traffic(film: Film, layout: Layout, t_s: int, node: str, routine: bool) -> list[Json]:
    """The latest first. With a `node`, only what it sent or was sent."""
    wanted = (
        {
            "id": name,
            "t_s": at_s,
            "sent_s": envelope.sent_s,
            "sender": envelope.sender,
            "receiver": envelope.receiver,
            "type": envelope.body.type,
            "gist": _gist(layout, envelope.body),
            "fate": fate,
        }
        for name, at_s, envelope, fate in film.messages_before(t_s, _REELS)
        if (not node or node in (envelope.sender, envelope.receiver))
        and (routine or fate != "delivered" or envelope.body.type not in _ROUTINE)
    )
    return list(islice(wanted, _MOST))


def decoded(film: Film, name: str) -> Json | None:
    envelope = film.message_named(name)
    return plain(envelope) if envelope else None


def _gist(layout: Layout, body: m.Body) -> str:
    def km(at: Position) -> str:
        return f"km {layout.post_m(at) / 1000:.1f}" if 0 <= at.segment < len(layout.segments) else "nowhere"

    if isinstance(body, m.Authority | m.AuthorityRequest | m.Permit | m.PermitRequest) and body.spans:
        return f"{body.holder} to {km(Position(body.spans[-1].segment, body.spans[-1].to_m))}"
    if isinstance(body, m.LocationReport):
        return f"{km(body.head) if body.head else 'in a yard'}, {km_h(body.speed_mm_s / 1000):.0f} km/h"
    if isinstance(body, m.SwitchOrder):
        return f"switch {body.switch} {body.lie}"
    return next((str(found) for key in ("text", "holder", "train", "gang") if (found := getattr(body, key, None))), "")
