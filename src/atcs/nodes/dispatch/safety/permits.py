"""A permit's life: issued, narrowed behind a vehicle, and opened to the trains that its foreman admits (hazard 23)."""

from atcs.nodes.dispatch.safety import checks
from atcs.nodes.dispatch.safety.checks import Refused
from atcs.nodes.dispatch.safety.dangers import Dangers
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.occupancy import Occupancy
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.conditions import Admissions, VehicleReport
from atcs.protocol.messages import PermitRequest
from atcs.protocol.node import Event
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout
from atcs.track.path import Path


class Permits:
    def __init__(self, layout: Layout, field: Field, roster: Roster, occupancy: Occupancy, dangers: Dangers) -> None:
        self._layout = layout
        self._field = field
        self._roster = roster
        self._occupancy = occupancy
        self._dangers = dangers
        self.admitting = [gang for gang in roster.holders.values() if gang.admitted]
        self._entered: set[tuple[str, str]] = set()
        """Each gang, with each train that has been given track in its permit."""

    def issue(self, t_s: int, request: PermitRequest) -> Holder:
        layout, path = self._layout, Path(request.spans)
        on_each_track = all(map(layout.holds, path.spans)) and len({span.segment for span in path.spans}) == len(
            path.spans
        )
        if not (on_each_track if request.across else layout.switches_along(path) is not None):
            raise Refused("bad_path", "that is not one piece of track")
        checks.check_free(t_s, layout, self._field, self._roster, request.holder, path, gang=True)
        for danger in self._dangers.known.values():
            if danger.clears_gangs and path.meets(danger.near):
                raise Refused("occupied", danger.text)
        for circuit in self._occupancy.unexplained_under(path):
            raise Refused("occupied", f"track circuit {circuit} is occupied", f"circuit {circuit}")
        gang = self._roster.add(Holder(request.holder, is_gang=True, version=request.number, path=path))
        gang.issued_m = gang.wanted_m = gang.believed_m = path.end_m
        return gang

    def narrow(self, gang: Holder, from_m: int, to_m: int) -> bool:
        kept = gang.path.between(from_m, to_m)
        if not kept.spans or kept is gang.path:
            return False
        gang.given_up_m += gang.path.end_m - kept.end_m
        gang.path, gang.issued_m, gang.wanted_m, gang.believed_m = kept, kept.end_m, kept.end_m, kept.end_m
        return True

    def admit(self, gang: Holder, admissions: Admissions) -> None:
        """What a train has been given in the permit, and at what speed, is not the foreman's to change."""
        admitted = gang.admitted = gang.admitted or {}
        for serial, train, speed_mm_s in admissions.admissions:
            if serial > gang.heard and not (train in admitted and self._is_inside(gang, train)):
                admitted.pop(train, None)
                if speed_mm_s > 0:
                    admitted[train] = speed_mm_s
            gang.heard = max(gang.heard, serial)
        if gang not in self.admitting:
            self.admitting.append(gang)

    def review(self) -> list[Holder]:
        """A permission is for one passage. Returns the gangs that a train has now passed."""
        passed = []
        for gang in self.admitting:
            admitted = gang.admitted or {}
            for train in list(admitted):
                if self._is_inside(gang, train):
                    self._entered.add((gang.name, train))
                elif (gang.name, train) in self._entered:
                    self._entered.remove((gang.name, train))
                    del admitted[train]
                    passed.append(gang)
        self.admitting = [gang for gang in self.admitting if gang.admitted]
        return passed

    def forget(self, gang: Holder) -> None:
        self.admitting = [each for each in self.admitting if each is not gang]
        self._entered = {pair for pair in self._entered if pair[0] != gang.name}

    def orders_for(self, train: Holder) -> list[SlowOrder]:
        orders = []
        for gang in self.admitting:
            spans = tuple(self._layout.footprint(gang.path.spans))
            if gang.admitted and train.name in gang.admitted and train.issued.meets(spans):
                speed_mm_s = gang.admitted[train.name]
                orders.append(
                    SlowOrder(spans=spans, speed_mm_s=speed_mm_s, start_s=LONG_AGO_S, end_s=None, revocable=True)
                )
        return orders

    def locate(self, gang: Holder, report: VehicleReport) -> list[Event]:
        """Returns an alarm if the vehicle is outside its permit."""
        layout, at = self._layout, report.at
        gang.speed_mm_s, gang.seen_s = report.speed_mm_s, report.measured_s
        if at is None or not 0 <= at.segment < len(layout.segments):
            return []
        ends_m = [layout.segments[span.segment].post_m + end_m for span in gang.path.spans for end_m in span[1:]]
        if (head_m := gang.path.distance_of(at)) is not None:
            gang.head_m = head_m
        elif layout.post_m(at) not in ends_m:  # At a switch, it is on the end of either segment.
            text = f"{gang.name}'s vehicle is outside its permit"
            return [{"kind": "alarm", "what": "vehicle", "at_m": layout.post_m(at), "text": text}]
        return []

    def _is_inside(self, gang: Holder, name: str) -> bool:
        train = self._roster.holders.get(name)
        if train is None or train.is_gang:
            return False
        return train.path.between(train.path.start_m, train.believed_m).meets(
            tuple(self._layout.footprint(gang.path.spans))
        )
