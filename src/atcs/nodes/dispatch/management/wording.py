"""Places and refusals, as a dispatcher would put them."""

from collections.abc import Iterable

from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.plant import Position
from atcs.track.layout import Layout


class Declined(Exception):
    """An order that is not carried out. Nothing has changed."""

    def __init__(self, text: str, *conflicts_with: str) -> None:
        super().__init__(text)
        self.conflicts_with = conflicts_with


def post(layout: Layout, at: Position) -> str:
    return f"km {layout.post_m(at) / 1000:.1f}"


def place(layout: Layout, at: Position) -> str:
    return f"{post(layout, at)} on {layout.segments[at.segment].track}"


def place_along(layout: Layout, train: Train, at_m: int) -> str:
    """For a distance on the track that a train has booked."""
    if train.through and at_m >= train.path.end_m:
        return "its destination" if train.service.destination else "the yard"
    at = train.path.position_at(at_m) if at_m > train.itinerary.head_m else None
    return place(layout, at) if at else "its starting place"


def listed(names: Iterable[str]) -> str:
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def check_places(layout: Layout, places: Iterable[Position]) -> None:
    for segment, offset_m in places:
        if not (0 <= segment < len(layout.segments) and 0 <= offset_m <= layout.segments[segment].length_m):
            raise Declined(f"there is no such place as {offset_m} m along segment {segment}")
