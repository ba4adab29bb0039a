"""A permit's life: issued, narrowed behind a vehicle, and opened to the trains that its foreman admits (hazard 23)."""

from atcs.nodes.dispatch.safety import checks
from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.dangers import Dangers
from atcs.nodes.dispatch.safety.desk import Desk
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.occupancy import Occupancy
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import Admissions, VehicleReport
from atcs.protocol.messages import PermitRelease, PermitRequest
from atcs.protocol.plant import Span
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout
from atcs.track.path import Path


class Permits:
    def __init__(
        self, layout: Layout, desk: Desk, field: Field, roster: Roster, occupancy: Occupancy, dangers: Dangers
    ) -> None:
        self._layout = layout
        self._desk = desk
        self._field = field
        self._roster = roster
        self._occupancy = occupancy
        self._dangers = dangers
        self.admitting = {name: gang for name, gang in roster.holders.items() if gang.admitted}
        self._entered: dict[str, set[str]] = {}
        """For each of those gangs, the trains that have used their permission."""
        self.review()

    def request(self, request: PermitRequest) -> None:
        name, closed = request.holder, self._desk.records.closed.get(request.holder, 0)
        if gang := self._roster.holders.get(name):
            whole = Path(request.spans)
            asked = whole.between(gang.path.start_m, whole.end_m - gang.given_up_m)
            if not gang.is_gang or gang.version != request.number or gang.path.spans != asked.spans:
                raise Refused("conflict", f"{name} has not released what it holds", name)
        elif request.number <= closed:  # A late repeat, from before the gang cleared.
            self._desk.changed[name] = Holder(name, version=closed)
            return
        self._desk.announce(gang or self._issue(request), "issued")

    def release(self, name: str, release: PermitRelease) -> Holder | None:
        """Returns the gang, if it is clear of everything."""
        gang = self._roster.holders.get(name) or Holder(name, is_gang=True)
        if not gang.is_gang or gang.version > release.number:
            return None
        if release.keeps_m is None:
            gang.version = release.number  # No permit up to this one may be issued after it.
            return gang
        kept = gang.path.between(*release.keeps_m)
        if gang.version == release.number and kept.spans and kept is not gang.path:
            gang.given_up_m += gang.path.end_m - kept.end_m
            _hold(gang, kept)
            self._desk.announce(gang, "narrowed")
        return None

    def admit(self, name: str, admissions: Admissions) -> None:
        """What a train has been given in the permit, and at what speed, is not the foreman's to change."""
        gang = self._roster.holders.get(name)
        if gang is None or not gang.is_gang or gang.version != admissions.number:
            return
        for serial, train, speed_mm_s in admissions.admissions:
            if serial > gang.heard and not self._is_inside(gang, train):
                self._entered.get(name, set()).discard(train)
                if speed_mm_s > 0:
                    gang.admitted[train] = speed_mm_s
                elif train in gang.admitted:
                    self._shut_out(gang, train)
            gang.heard = max(gang.heard, serial)
        self.admitting[name] = gang
        self._desk.announce(gang, "admitting")

    def locate(self, name: str, report: VehicleReport) -> None:
        gang, layout, at = self._roster.holders.get(name), self._layout, report.at
        if gang is None or not gang.is_gang:
            return
        gang.speed_mm_s, gang.seen_s, self._desk.changed[name] = report.speed_mm_s, report.measured_s, gang
        if at is None or not 0 <= at.segment < len(layout.segments):
            return
        ends_m = [layout.segments[span.segment].post_m + end_m for span in gang.path.spans for end_m in span[1:]]
        if (head_m := gang.path.distance_of(at)) is not None:
            gang.head_m = head_m
        elif not (layout.post_m(at) in ends_m and at.offset_m in (0, layout.segments[at.segment].length_m)):
            # At a switch, it is on the end of either segment.
            text = f"{name}'s vehicle is outside its permit"
            self._desk.answer.events.append(
                {"kind": "alarm", "what": "vehicle", "at_m": layout.post_m(at), "text": text}
            )

    def review(self) -> None:
        """A permission is for one passage."""
        for name, gang in list(self.admitting.items()):
            entered = self._entered.setdefault(name, set())
            for train in list(gang.admitted):
                if self._is_inside(gang, train):
                    entered.add(train)
                elif train in entered:
                    entered.remove(train)
                    self._shut_out(gang, train)
                    self._desk.announce(gang, "passed")
            if not gang.admitted:
                self.forget(gang)

    def forget(self, holder: Holder) -> None:
        """A train that has finished will not be coming, whether or not it has passed."""
        self.admitting.pop(holder.name, None)
        self._entered.pop(holder.name, None)
        for name, gang in self.admitting.items():
            if holder.name in gang.admitted and not holder.is_gang:
                self._entered.setdefault(name, set()).add(holder.name)

    def orders_for(self, train: Holder) -> list[SlowOrder]:
        return [
            SlowOrder(spans=spans, speed_mm_s=gang.admitted[train.name], start_s=LONG_AGO_S, end_s=None, revocable=True)
            for gang in self.admitting.values()
            if train.name in gang.admitted and train.issued.meets(spans := self._fouled(gang))
        ]

    def _issue(self, request: PermitRequest) -> Holder:
        layout, path = self._layout, Path(request.spans)
        if request.across:
            if not all(map(layout.holds, path.spans)) or len({span.segment for span in path.spans}) < len(path.spans):
                raise Refused("bad_path", "that is not one piece of each track")
        elif layout.switches_along(path) is None:
            raise Refused("bad_path", "that is not one piece of track")
        checks.check_free(self._desk.t_s, layout, self._field, self._roster, request.holder, path, gang=True)
        for danger in self._dangers.known.values():
            if danger.clears_gangs and path.meets(danger.near):
                raise Refused("occupied", danger.text)
        for circuit in self._occupancy.unexplained_under(path):
            raise Refused("occupied", f"track circuit {circuit} is occupied", f"circuit {circuit}")
        gang = Holder(request.holder, is_gang=True, version=request.number)
        _hold(gang, path)
        return self._roster.add(gang)

    def _shut_out(self, gang: Holder, name: str) -> None:
        """What was reserved for it there goes too, or switches would still be lined for it under the gang."""
        del gang.admitted[name]
        train = self._train(name)
        if train is not None and train.path.meets(self._fouled(gang)):
            self._desk.take_back(train, Refused("conflict", f"the track is held by {gang.name}", gang.name))

    def _is_inside(self, gang: Holder, name: str) -> bool:
        train = self._train(name)
        return train is not None and train.believed.meets(self._fouled(gang))

    def _train(self, name: str) -> Holder | None:
        holder = self._roster.holders.get(name)
        return None if holder is None or holder.is_gang else holder

    def _fouled(self, gang: Holder) -> tuple[Span, ...]:
        return tuple(self._layout.footprint(gang.path.spans))


def _hold(gang: Holder, path: Path) -> None:
    gang.path = path
    gang.issued_m = gang.wanted_m = gang.believed_m = path.end_m
