"""An initialised train, until it changes ends: where it is on its authority, and what it shows and reports of that."""

from math import ceil, floor, inf
from typing import Final

from atcs.nodes.onboard.authority import HeldAuthority
from atcs.nodes.onboard.consists import Consists
from atcs.nodes.onboard.enforcement import Calm, Enforcement, Motion
from atcs.nodes.onboard.location import Location
from atcs.nodes.onboard.penalty import Penalty
from atcs.nodes.onboard.route import Route
from atcs.physics.braking import Brakes
from atcs.protocol.messages import Authority, LocationReport, RouteDownload, Trouble
from atcs.protocol.node import Answer
from atcs.protocol.plant import End, Position
from atcs.protocol.rules import Control
from atcs.protocol.wires import Cab, CrewFix, Gauges, TransponderRead
from atcs.track.path import Path

_KEPT_BEHIND_M: Final = 500
"""Of the route behind the rear, so that no limit is forgotten while the rear may still be in it."""
_CREW_LOOKS_M: Final = 500
"""The crew of an unequipped train takes its bearings this often."""
_DRAWING_UP_M, _DRAWING_UP_S = 10, 5
"""A train may be creeping up to its end as it is reversed. It is braked if it would be this far on within this time."""


class Trip:
    def __init__(self, name: str, download: RouteDownload, control: Control, gauges: Gauges, *, enforced: bool) -> None:
        self._name = name
        self._control = control
        self._enforced = enforced
        self._consists = Consists(download)
        self.reversals = gauges.reversals
        self._origin = None if self.reversals else download.origin
        self._keyed_in: CrewFix | None = None
        self._yards = download.yards
        self._segments = {segment.id: segment for segment in download.segments}
        self._transponders = {
            number: Position(segment.id, offset_m)
            for segment in download.segments
            for number, offset_m in segment.transponders
        }
        brakes = Brakes.of(download.consist, control)
        self._authority = HeldAuthority(self._segments)
        self._route = Route(self._authority, self._segments, control, download.consist, brakes)
        self._location: Location | None = None
        self.lost = not _unmoved(gauges)
        """It does not know where it is. After a restart or a change of ends, the origin no longer says (hazard 7)."""
        self._odometer_m = 0
        self._overrunning = False
        self._cut_back = False
        self._reversed_m = inf
        """The odometer when its authority was turned round. Nothing would now tell it of a danger ahead (hazard 26)."""
        self.penalty = Penalty(name, brakes)
        self.must_confirm = False
        """Dispatch is holding track that it has cut from the authority, and this train can now do without it."""
        self.make_up(gauges)

    @property
    def known_end_m(self) -> int:
        return self._authority.path.end_m

    @property
    def has_authority(self) -> bool:
        return self._authority.version > 0

    @property
    def cars(self) -> int:
        return self._consists.now.cars

    def expect(self, download: RouteDownload) -> None:
        """Its work orders have changed."""
        self._consists.expect(download)

    def make_up(self, gauges: Gauges) -> None:
        """Work from now on with the train as its crew has confirmed it to be."""
        if not self._consists.follow(gauges):
            return
        brakes = Brakes.of(self._consists.now, self._control)
        before, self.penalty = self.penalty, Penalty(self._name, brakes)
        self.penalty.warning, self.penalty.brake = before.warning, before.brake
        self._route.make_up(self._consists.now, brakes)

    def offer(self, authority: Authority, gauges: Gauges, warns_of_m: int | None = None) -> None:
        """Take up an authority, from the radio or from a signal, if it is newer than the one that the train holds."""
        if authority.reversals != self.reversals:
            if authority.reversals > self.reversals:
                self._reversed_m = min(self._reversed_m, gauges.odometer_m)
            return
        location, was_m = self._location, self._authority.path.end_m
        if location is None:
            head_m = self._head_on(Path(authority.spans, authority.start_m))
            if head_m is None or self.lost:
                return
            location, self._odometer_m = Location(self._control, head_m, gauges.odometer_m), gauges.odometer_m
        rear_m = floor(location.nearest_m(gauges.whole_odometer_m)) - self._consists.longest_m
        held = self._authority.path
        ground = self._route.enforcement.road.path if self._route.enforcement else held
        to_m = max(was_m, floor(location.nearest_m(gauges.odometer_m)))
        if self._authority.adopt(authority, ground.between(max(rear_m - _KEPT_BEHIND_M, held.start_m), to_m)):
            self._location = location
            self._cut_back |= self._authority.path.end_m < was_m
            self._route.follow()
        if self._location is not None:
            self._authority.assure(authority, warns_of_m)

    def _head_on(self, first: Path) -> int | None:
        """Where the head is on its first authority, if that holds the whole train."""
        head_m = first.start_m if self._origin is None else first.distance_of(self._origin)
        if head_m is None or first.spans[0].segment not in self._segments:
            return None
        needed_m = self._consists.least_length_m
        if self._keyed_in:
            head_m, needed_m = head_m + self._keyed_in.beyond_m, needed_m - self._control.transponder_error_m
        segment, from_m, to_m = first.spans[0]
        end = End(segment, from_m > to_m)
        from_yard = end in self._yards and from_m == self._segments[segment].length_m * end.high
        return head_m if from_yard or head_m - first.start_m >= needed_m else None

    def key_in(self, fix: CrewFix, gauges: Gauges) -> None:
        """Take the crew's word for where a standing train is."""
        if gauges.speed_mm_s or fix.at.segment not in self._segments:
            return
        if self._route.enforcement is None:
            self._origin, self._keyed_in, self.lost = fix.at, fix, False
        elif (at_m := self._route.enforcement.road.path.distance_of(fix.at)) is not None:
            self._location, self.lost = Location(self._control, at_m + fix.beyond_m, gauges.odometer_m), False
            self._odometer_m = gauges.odometer_m

    def stop_at(self, signal: Position) -> None:
        if self._authority.stop_at(signal):
            self._route.follow()

    def read(self, read: TransponderRead) -> None:
        """A transponder that is not on the route, or not where it should be, ends all trust in the location."""
        road = self._route.enforcement.road if self._route.enforcement else None
        place = self._transponders.get(read.transponder)
        at_m = road.path.distance_of(place) if road and place else None
        reader_m = self._consists.now.length_m * (self.reversals % 2)  # In backing, the locomotive comes last.
        if at_m is None or self._location is None or not self._location.fix(at_m + reader_m, read.odometer_m):
            self.lost = True

    def supervise(self, t_s: int, gauges: Gauges, answer: Answer) -> Cab | None:
        """The cab's display. `None` if the train has no authority that it can use, and it is then stopped."""
        location, enforcement, odometer_m = self._location, self._route.enforcement, gauges.odometer_m
        cause: str | None
        if gauges.off_line:
            return None
        if location is None or enforcement is None:
            self.lost |= gauges.speed_mm_s > 0
            cause = "no authority"
        elif not self._consists.known:
            cause = "unknown consist"
        elif self._reversed_m < inf:
            ran_on = odometer_m + gauges.speed_mm_s * _DRAWING_UP_S // 1000 > self._reversed_m + _DRAWING_UP_M
            cause = "reversed" if ran_on else None
        else:
            motion = self._motion(location, gauges)
            enforcement = self._route.show(t_s, enforcement, motion, answer)
            in_yard = self._authority.exits and motion.front_m > self._authority.path.end_m  # It has no transponders.
            lost_at_m = odometer_m + self._control.lost_after_m if in_yard else location.lost_at_odometer_m
            self.lost |= odometer_m >= lost_at_m
            self._odometer_m = max(self._odometer_m, odometer_m)
            rolling_back = odometer_m < self._odometer_m - self._control.transponder_error_m  # Hazard 14.
            if not (self.lost or rolling_back):
                return self._enforce(t_s, location, enforcement, motion, lost_at_m, gauges, answer)
            cause = "location lost" if self.lost else "rolling back"
        self.penalty.apply(gauges.speed_mm_s > 0 and self._enforced, cause, answer)
        return None

    def _enforce(
        self,
        t_s: int,
        location: Location,
        enforcement: Enforcement,
        motion: Motion,
        lost_at_m: int,
        gauges: Gauges,
        answer: Answer,
    ) -> Cab:
        """For a train that knows where it is. The display has the bounds within which the computer may sleep."""
        penalty, end_m, shown_m = self.penalty, self._authority.end_m, self._authority.shown_end_m
        odometer_m, moving = gauges.odometer_m, gauges.speed_mm_s > 0
        if self._enforced:
            calm = penalty.enforce(t_s, enforcement, motion, end_m, answer)
        else:
            calm = Calm(motion.front_m + _CREW_LOOKS_M, motion.speed_m_s + _CREW_LOOKS_M, 0.0, 0.0)
        self.must_confirm = self._cut_back and self._can_stop(gauges)
        self._overrunning = moving and (self._overrunning or (self._cut_back and not self.must_confirm))
        # While it has something to watch for, it looks every second. At rest, only a start can matter.
        watchful = self._cut_back or penalty.brake != "none" or calm.front_m <= motion.front_m
        wake_m = min(location.odometer_at(calm.front_m), lost_at_m)
        return Cab(
            stop_by_odometer_m=None if shown_m is None else location.odometer_at(shown_m),
            warning=penalty.warning,
            brake=penalty.brake,
            deadline_s=t_s + (1 if watchful and moving else self._control.deadline_s),
            wake_odometer_m=max(wake_m, odometer_m + 1),
            wake_speed_mm_s=floor(calm.speed_m_s * 1000) if moving else 0,
            wake_brake_pct=ceil(calm.brake * 100) if moving else 0,
            wake_air_pct=ceil(calm.air * 100) if moving else 0,
            no_start=not moving and self._enforced and not enforcement.can_start(motion, end_m),
        )

    def trouble(self, gauges: Gauges) -> Trouble | None:
        if gauges.speed_mm_s and (self._overrunning or self.penalty.brake == "emergency"):
            return "overrun"
        return "emergency" if gauges.emergency else None

    def is_short_of(self, at_m: int, gauges: Gauges) -> bool:
        location = self._location
        if location is None or self.lost:
            return not self.lost
        return location.estimate_m(0) <= at_m if _unmoved(gauges) else location.furthest_m(gauges.odometer_m) < at_m

    def safe_rear(self, gauges: Gauges) -> Position | None:
        """The rear as of the last confirmation that the train is whole (hazard 12)."""
        if self._location is None or self._route.enforcement is None or self.lost or not self._consists.known:
            return None
        path = self._route.enforcement.road.path
        rear_m = floor(self._location.nearest_m(gauges.whole_odometer_m)) - self._consists.whole_length_m(gauges)
        return path.position_at(min(rear_m, path.end_m))

    def report(self, t_s: int, gauges: Gauges) -> LocationReport:
        location, enforcement = self._location, self._route.enforcement
        head, doubt_m = self._origin, 0 if _unmoved(gauges) else self._control.transponder_error_m
        if location is not None and enforcement is not None and not _unmoved(gauges):
            path = enforcement.road.path
            head = path.position_at(min(location.estimate_m(gauges.odometer_m), path.end_m))
            doubt_m = ceil(location.doubt_m(gauges.odometer_m))
        can_stop = self._can_stop(gauges)
        self._cut_back &= not can_stop
        self.must_confirm = False
        return LocationReport(
            measured_s=t_s,
            head=head,
            safe_rear=self.safe_rear(gauges),
            speed_mm_s=gauges.speed_mm_s,
            version=self._authority.version,
            can_stop=can_stop,
            finished=gauges.off_line,
            doubt_m=None if self.lost else doubt_m,
            end_m=self._authority.end_m if self._authority.version else None,
            trouble=self.trouble(gauges),
            by_voice=not self._enforced,
            reversals=self.reversals,
        )

    def _can_stop(self, gauges: Gauges) -> bool:
        location, enforcement, end_m = self._location, self._route.enforcement, self._authority.end_m
        if location is None or enforcement is None or end_m is None:
            return True
        if _unmoved(gauges):
            return location.estimate_m(0) < end_m
        motion = self._motion(location, gauges)
        return not self.lost and motion.front_m <= end_m and enforcement.penalty_for(motion, end_m) != "authority"

    def _motion(self, location: Location, gauges: Gauges) -> Motion:
        odometer_m = gauges.odometer_m
        return Motion(
            front_m=location.furthest_m(odometer_m),
            rear_m=location.nearest_m(odometer_m) - self._consists.now.length_m,
            speed_m_s=gauges.speed_mm_s / 1000,
            brake=gauges.brake_pct / 100,
            air=gauges.air_pct / 100,
        )


def _unmoved(gauges: Gauges) -> bool:
    """It is still at its origin, so there is no doubt where it is."""
    return gauges.odometer_m == gauges.speed_mm_s == gauges.reversals == 0
