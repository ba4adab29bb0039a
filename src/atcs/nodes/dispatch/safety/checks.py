"""The rules for track: whether it may be given to a holder, and how much of it a report or a circuit releases."""

from collections.abc import Iterable
from typing import Final

from atcs.nodes.dispatch.safety.dangers import Danger
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import CircuitState, LocationReport, Reason
from atcs.protocol.plant import Position, Span
from atcs.protocol.rules import Control
from atcs.track.layout import Layout
from atcs.track.margins import overrun_m
from atcs.track.path import Path

STRANDED_M: Final = 300
"""A train that stands this near the end of what it knows is waiting for more."""


class Refused(Exception):
    def __init__(self, reason: Reason, text: str, *conflicts_with: str) -> None:
        super().__init__(text)
        self.reason = reason
        self.conflicts_with = conflicts_with


def extended(layout: Layout, holder: Holder, asked: Path, *, switching: bool) -> Path:
    """The holder's protected track, carried on to the end of what is asked."""
    held = holder.path if holder.version or holder.path.spans else Path((), asked.start_m)
    from_m, to_m = max(held.start_m, asked.start_m), min(held.end_m, asked.end_m)
    if asked.start_m > held.end_m or asked.between(from_m, to_m).spans != held.between(from_m, to_m).spans:
        raise Refused("bad_path", "it does not carry on from the track that the train holds")
    path = held.then(asked.between(held.end_m, asked.end_m).spans)
    if not all(layout.holds(span) for span in asked.spans) or layout.switches_along(path) is None:
        raise Refused("bad_path", "no train could run that path")
    if not holder.version and not _starts_at_train(layout, path, holder.origin):
        raise Refused("bad_path", "it does not start where the train is")
    if not switching and layout.last_end_by(path, asked.end_m) != asked.end_m:
        raise Refused("bad_end", f"{layout.signalling} block lets no authority end there")
    return path


def _starts_at_train(layout: Layout, path: Path, origin: Position | None) -> bool:
    if origin is not None:
        return path.distance_of(origin) is not None
    return any(layout.leads_to_yard(Span(segment, to_m, from_m)) for segment, from_m, to_m in path.spans[:1])


def check_free(
    t_s: int, layout: Layout, field: Field, roster: Roster, name: str, track: Path, *, gang: bool = False
) -> None:
    """Nobody else holds or fouls this track, but for a gang that admits it, and its circuits are being reported."""
    others = roster.along(tuple(layout.footprint(track.spans)))
    rivals = [other.name for other in others if other.name != name and (gang or name not in other.admitted)]
    if rivals:
        raise Refused("conflict", f"the track is held by {', '.join(rivals)}", *rivals)
    for span in track.spans:
        for number in layout.circuits_under(span):
            if field.circuit(t_s, number) is None:
                unit = layout.circuit_units[number]
                raise Refused("field_silent", f"{unit} has not reported", unit)


def check_reversible(control: Control, holder: Holder, at_m: int, dangers: Iterable[Danger]) -> None:
    """It stands where it can't have got up speed since it said so. A danger that it has passed would be ahead again."""
    if not holder.version or not holder.path.spans or at_m < holder.believed_m:
        raise Refused("bad_path", "a route can be folded only at or beyond the end of an authority")
    at_its_end = holder.believed_m - holder.front_m <= overrun_m(control) + STRANDED_M
    if not (holder.stands and at_its_end) or holder.trouble:
        raise Refused(
            "not_standing", f"{holder.name} is not known to stand ready at the end of its authority", holder.name
        )
    for danger in dangers:
        if holder.path.meets(danger.closed):
            raise Refused("occupied", danger.text)


def stand_short_m(layout: Layout, path: Path, bar_m: int) -> int:
    """Where to hold a train that must not pass this. One that stood in an interlocking would lock its own switches."""
    return short_of_switches_m(layout, path, layout.last_end_by(path, bar_m))


def short_of_switches_m(layout: Layout, path: Path, end_m: int) -> int:
    for circuit, from_m, to_m in reversed(layout.circuits_along(path)):
        if circuit in layout.interlockings and from_m < end_m <= to_m:
            end_m = from_m
    return end_m


def may_take_over(t_s: int, control: Control, holder: Holder, epoch: int, report: LocationReport) -> bool:
    """A new computer gets a train only once the old one is silent, and the train stands on its own track (hazard 7)."""
    on_its_track = report.head is None or holder.path.distance_of(report.head) is not None
    located = report.speed_mm_s == 0 and report.doubt_m is not None and on_its_track
    return epoch > holder.epoch and t_s - holder.heard_s > control.takeover_s and (located or report.finished)


def released_by_report(t_s: int, layout: Layout, field: Field, holder: Holder, safe_rear: Position | None) -> int:
    """How far a train's report frees the track behind it. A margin stays, against rolling back (hazard 14)."""
    path = holder.path
    rear_m = None if safe_rear is None else path.distance_of(safe_rear)
    if rear_m is None:
        return path.start_m
    free_m = min(rear_m, holder.believed_m) - layout.rules.control.rear_margin_m
    if layout.signalling != "fixed" and not holder.by_voice:
        return layout.last_end_by(path, free_m)
    # Under fixed block, and for an unequipped train, the circuits decide. A report only frees one that shows clear.
    released_m = path.start_m
    for circuit, _, to_m in layout.circuits_along(path):
        state = field.circuit(t_s, circuit)
        if to_m > free_m or state is None or state.occupied:
            break
        released_m = to_m
    return released_m


def follow_circuits(t_s: int, layout: Layout, field: Field, holder: Holder) -> None:
    """Release each circuit that has cleared in its turn, after the train entered the next one (hazard 19)."""
    path = holder.path.between(holder.path.start_m, holder.believed_m)
    circuits = layout.circuits_along(path)
    states = [field.circuit(t_s, circuit) for circuit, _, _ in circuits]
    released_m = path.start_m
    for i, (_, _, to_m) in enumerate(circuits):
        state = states[i]
        if state is None or state.occupied or _changed_s(state) < holder.cleared_s:
            break
        if to_m == path.end_m:
            if not layout.leads_to_yard(path.spans[-1]):
                break
        elif (after := states[i + 1]) is None or not (after.occupied or _changed_s(after) >= _changed_s(state)):
            break
        released_m, holder.cleared_s = to_m, _changed_s(state)
    holder.trim(released_m)
    for i, (_, from_m, _) in enumerate(circuits):
        if (state := states[i]) is not None and state.occupied and from_m > holder.head_m:
            holder.head_m, holder.seen_s = from_m, t_s


def _changed_s(state: CircuitState) -> int:
    return LONG_AGO_S if state.changed_s is None else state.changed_s
