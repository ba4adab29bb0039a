"""The traffic, decoded."""

from itertools import islice

from atcs.console.film import Film, Scene
from atcs.console.screens import Json, km_h
from atcs.protocol import messages as m
from atcs.protocol.codec import plain
from atcs.protocol.plant import Position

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


def traffic(film: Film, scene: Scene, node: str, routine: bool) -> list[Json]:
    """The latest first. With a `node`, only what it sent or was sent."""
    wanted = (
        {
            "id": name,
            "t_s": at_s,
            "sent_s": envelope.sent_s,
            "sender": envelope.sender,
            "receiver": envelope.receiver,
            "type": envelope.body.type,
            "gist": _gist(scene, envelope.body),
            "fate": fate,
        }
        for name, at_s, envelope, fate in film.messages_before(scene.t_s, _REELS)
        if (not node or node in (envelope.sender, envelope.receiver))
        and (routine or fate != "delivered" or envelope.body.type not in _ROUTINE)
    )
    return list(islice(wanted, _MOST))


def decoded(film: Film, name: str) -> Json | None:
    envelope = film.message_named(name)
    return plain(envelope) if envelope else None


def _gist(scene: Scene, body: m.Body) -> str:
    layout, reworded = scene.railroad.layout, scene.reworded

    def post(at: Position) -> str:
        return (
            reworded.posts.name(layout.post_m(at), padded=True) if 0 <= at.segment < len(layout.segments) else "nowhere"
        )

    if isinstance(body, m.Authority | m.AuthorityRequest | m.Permit | m.PermitRequest) and body.spans:
        return f"{body.holder} to {post(Position(body.spans[-1].segment, body.spans[-1].to_m))}"
    if isinstance(body, m.LocationReport):
        return f"{post(body.head) if body.head else 'in a yard'}, {km_h(body.speed_mm_s / 1000):.0f} km/h"
    if isinstance(body, m.SwitchOrder):
        return f"switch {body.switch} {body.lie}"
    found = (getattr(body, key, None) for key in ("text", "holder", "train", "gang"))
    return reworded(str(next(filter(None, found), "")))
