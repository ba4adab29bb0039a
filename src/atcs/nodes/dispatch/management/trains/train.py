"""What management knows and has decided about one train. Distances are along its route."""

from math import inf
from typing import Final, NamedTuple

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.line.steps import Step
from atcs.nodes.dispatch.management.trains.hand_grants import HandGrants
from atcs.nodes.dispatch.management.trains.itinerary import Itinerary
from atcs.nodes.dispatch.management.trains.stops import AT_STOP_M, Stops
from atcs.nodes.dispatch.management.trains.stretches import Stretches
from atcs.nodes.dispatch.management.trains.timings import Timings
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import HolderStatus
from atcs.protocol.rules import Rules
from atcs.protocol.traffic import Service
from atcs.track.margins import berth_margin_m
from atcs.track.path import Path

_NEAR_THE_END_M: Final = 300


class BookedLeg:
    def __init__(self, start_m: int, leg: Leg, turn: int) -> None:
        self.start_m = start_m
        self.leg = leg
        self.turn = turn
        """Its place in the order of all bookings."""


class TieUp(NamedTuple):
    """The siding in which a train is to wait for a relief crew, and until when."""

    leg: Leg
    until_s: int


class Wait:
    """Why a train could not book more."""

    def __init__(self, why: str, train: "Train | None", *, shut_out: bool = False) -> None:
        self.why = why
        self.train = train
        """`None` if it waits for no train in particular."""
        self.shut_out = shut_out
        """It is because of opposing trains."""


class Train:
    def __init__(self, service: Service, itinerary: Itinerary, timings: Timings, rules: Rules) -> None:
        self.service = service
        self.name = service.train
        self.up = service.up
        self.depart_s = service.depart_s
        self.itinerary = itinerary
        self.timings = timings
        self._stretches = Stretches(timings, itinerary, rules, equipped=service.equipped)
        self._rules = rules
        self._silence_s = 2 * rules.control.report_slow_s
        self._margin_m = berth_margin_m(rules.control, at_interlocking=False)
        self._signal_margin_m = berth_margin_m(rules.control, at_interlocking=True)
        self.version = 0
        """Rises with each report and booking, and when it is taken to have left a stop."""
        self.downloaded = False
        self.ready = False
        """Its on-board computer has reported to the safety system."""
        self.kept_in = False
        """It has no way round a car, and would block the line in waiting for that, so it does not start."""

        # What it has been promised.
        self.booked: list[tuple[int, Step]] = []
        """The steps that it has been promised and has not yet released, each with the distance at its end."""
        self.turns: list[int] = []
        """The place of each in the order of all bookings."""
        self.booked_legs: list[BookedLeg] = []
        """The legs that those lie in."""
        self.path = Path()
        self.last: Step | None = None
        self.turn = 0
        """The place of its last booking in the order of all."""
        self.need_s = -inf
        """When it will next need more track, or when that is next worth working out."""
        self.dead_ends_m: list[int] = []
        """Where it has been booked to change ends."""

        # What has been asked of the safety system, and what a dispatcher or a foreman has allowed.
        self.asked_m = 0
        self.asked_s = self.retry_s = LONG_AGO_S
        self.sent_m = 0
        """The most that has been asked for, whatever the answer, since it was last cut back."""
        self.barred_by: str | None = None
        """What keeps the safety system from issuing all that it has reserved."""
        self.hand: HandGrants | None = None
        """`None` while it is left to the planner."""
        self.on_sight_m: list[tuple[int, int]] = []
        """The stretches that have been granted at restricted speed."""
        self.cut_m: int | None = None
        """Where the safety system has been asked to cut it back to, until that is done."""
        self.let_through = 0
        """The cells of the permits that it has been admitted to."""
        self.goes_before = 0
        """The cells of the gangs that wait for it to pass."""

        # What the safety system has said of it.
        self.released_m = 0
        self.issued_m = self.protected_m = 0
        self.head_m = itinerary.head_m
        self.speed_m_s = 0.0
        self.seen_s = self.moved_s = self.excused_s = service.depart_s
        """When it last reported, last moved, and last had good reason to stand."""
        self.fix_s, self.fix_m_s = service.depart_s, 0.0
        """The time and speed of its latest report, which a safety system that has restarted does not know."""
        self.in_yard_s: int | None = None
        """When it was first reported to have reached the end of its run."""
        self.reports_fast = False

        # Why it is waiting.
        self.waiting_since_s: int | None = None
        self.waiting_for: str | None = None
        """As it was last logged."""
        self.wait: Wait | None = None
        self.stalemate_since_s: int | None = None
        self.tried = (-1, 0)
        """The state of the bookings, and the time, at its last failed attempt."""
        self.unheard_beyond_m: int | None = None
        """Where its authority ended when a silent unit had more refused. It asks for one step only from there, which
        may bring it near enough to relay for that unit."""

        # Its work and its crew.
        self.stops = Stops(service)
        self._has_calls = bool(service.calls)
        self.tie_up: TieUp | None = None
        self.off_duty_s = service.off_duty_s
        """When the hours of the crew that it has now run out, if that is known."""
        self.reckons_hours = _reckons_hours(service, timings)
        self.has_new_orders = False
        """It has yet to acknowledge its work orders, and is given no more track until it does."""

    def reassign(self, service: Service, itinerary: Itinerary, timings: Timings, same: int) -> None:
        """It has other work orders, of which the first `same` are as before. Its bookings stand."""
        self.service, self.itinerary, self.timings = service, itinerary, timings
        self._stretches = Stretches(timings, itinerary, self._rules, equipped=service.equipped)
        self._has_calls, self.reckons_hours = bool(service.calls), _reckons_hours(service, timings)
        old, self.stops = self.stops, Stops(service)
        self.stops.places_m[:same] = old.places_m[:same]
        for end_m, step in self.booked:
            for index, distance_m in itinerary.calls_in.get(step, []):
                self.stops.places_m[index] = end_m - step.length_m + distance_m
        self.stops.next, self.stops.arrival_s = min(old.next, same) - 1, old.arrival_s
        self.stops.go_on()
        if old.next >= same and self.dwelling:
            self._reckon_arrival()
        self.version, self.need_s = self.version + 1, -inf

    @property
    def stretches(self) -> Stretches:
        if self._stretches.version != self.itinerary.version:
            self._stretches = Stretches(self.timings, self.itinerary, self._rules, equipped=self.service.equipped)
        return self._stretches

    @property
    def next_call(self) -> tuple[int, float]:
        """Which of its calls it makes next, and when it should get there."""
        return self.stops.next, self.stops.arrival_s

    def resume(self, start_m: int, next_call: tuple[int, float]) -> None:
        """Its bookings are about to be restored, from this distance on."""
        self.path, self.released_m = Path((), start_m), start_m
        self.stops.next, self.stops.arrival_s = next_call

    @property
    def through(self) -> bool:
        """Whether it is booked to its destination."""
        return self.last is not None and not self.itinerary.onward[self.last]

    @property
    def given_m(self) -> int:
        """As far as the safety system may have issued, or be about to."""
        return max(self.asked_m, self.sent_m)

    @property
    def committed_m(self) -> int:
        """As far as its bookings can't be taken back: it may have been given them, or a dispatcher has granted them."""
        return max(self.given_m, self.protected_m, self.hand.limit_m if self.hand else 0)

    @property
    def held(self) -> bool:
        """Whether it can go no further until the dispatcher grants it more."""
        hand = self.hand
        if hand is None or hand.stacked or (self.through and hand.limit_m >= self.path.end_m):
            return False
        return hand.limit_m <= self.head_m + _NEAR_THE_END_M

    def stand_after(self, steps: list[Step]) -> int:
        """The cells that it would hold standing at the end of these further steps. None if it would be gone."""
        return self.stand_on([step for _, step in self.booked] + steps)

    def stand_on(self, steps: list[Step]) -> int:
        if not self.itinerary.onward[steps[-1]]:
            return 0
        left_m = self.itinerary.consist_at(steps[-1]).length_m
        left_m += self._signal_margin_m if steps[-1].at_interlocking else self._margin_m
        mask, circuit = 0, -1
        for step in reversed(steps):
            for cell in reversed(step.cells):
                # Behind an unequipped train, only whole circuits are released.
                if left_m <= 0 and (self.service.equipped or cell.circuit != circuit):
                    return mask
                mask, circuit = mask | 1 << cell.number, cell.circuit
                left_m -= cell.to_m - cell.from_m
        return mask

    @property
    def length_m(self) -> int:
        """The greatest that it has, on the track that it has booked."""
        if not self.booked:
            return self.service.consist.length_m
        itinerary = self.itinerary
        return max(itinerary.consist_at(self.booked[0][1]).length_m, itinerary.consist_at(self.booked[-1][1]).length_m)

    @property
    def dwelling(self) -> bool:
        """Whether it has a stop to make on the track that it has booked."""
        return self._has_calls and self.stops.at_m <= self.path.end_m

    @property
    def at_stop(self) -> bool:
        return self.dwelling and self.head_m >= self.stops.at_m - AT_STOP_M

    @property
    def at_its_end(self) -> bool:
        """Whether it is so near the end of its authority that it stands for want of more."""
        return self.issued_m <= self.head_m + _NEAR_THE_END_M

    def has_dead_end(self, at_m: int) -> bool:
        return any(at_m == end_m for end_m in self.dead_ends_m)

    def step_beyond(self, at_m: int) -> tuple[int, Step]:
        """The booked step that runs on from here, and where it ends."""
        return next((end_m, step) for end_m, step in self.booked if end_m > at_m)

    @property
    def heard_until_s(self) -> int:
        """After this, with no further report, it counts as silent."""
        return self.seen_s + self._silence_s

    def silent(self, t_s: int) -> bool:
        return t_s > self.heard_until_s

    def book(self, step: Step, turn: int) -> None:
        self.turn, self.version = turn, self.version + 1
        if step in self.timings.legs.starting or not self.booked_legs:
            leg, into_m = self.timings.legs.holding[step]
            self.booked_legs.append(BookedLeg(self.path.end_m - into_m, leg, turn))
        for index, distance_m in self.itinerary.calls_in.get(step, []):
            self.stops.places_m[index] = self.path.end_m + distance_m
            if index == self.stops.next and self.ready:  # Otherwise the booking is being restored, with its time.
                self._reckon_arrival()
        self.path = self.path.between(self.released_m, self.path.end_m).then(step.path.spans)
        self.booked.append((self.path.end_m, step))
        self.turns.append(turn)
        if step.dead_end:
            self.dead_ends_m.append(self.path.end_m)
        self.last = step
        self.stop_waiting()

    def unbook(self, count: int) -> None:
        """It keeps only so many of its booked steps."""
        end_m = self.booked[count][0] - self.booked[count][1].length_m
        for _, step in self.booked[count:]:
            for index, _ in self.itinerary.calls_in.get(step, []):
                self.stops.unbook(index)
        del self.booked[count:], self.turns[count:]
        self.booked_legs = [booked for booked in self.booked_legs if count and booked.turn <= self.turns[-1]]
        self.dead_ends_m = [at_m for at_m in self.dead_ends_m if at_m <= end_m]
        self.path = self.path.between(self.path.start_m, end_m)
        self.last, self.turn = (self.booked[-1][1], self.turns[-1]) if count else (None, 0)
        self.version, self.need_s = self.version + 1, -inf
        self.stop_waiting()

    def stop_waiting(self) -> None:
        self.waiting_since_s = self.stalemate_since_s = self.wait = None

    def excuse(self, t_s: int) -> None:
        """It has had good reason to stand until now, so that is no sign of trouble."""
        self.excused_s = max(self.excused_s, t_s)

    def hear(self, t_s: int, status: HolderStatus) -> None:
        """Take the safety system's word for where it is, and drop the bookings that it has left behind."""
        head_m, released_m = status.head_m, status.released_m
        if head_m > self.head_m or released_m > self.released_m:
            self.moved_s = t_s
        # A safety system that has restarted may not remember the last releases, but they were real.
        self.released_m, self.issued_m = max(self.released_m, released_m), status.issued_m
        self.asked_m, self.barred_by = max(self.asked_m, self.issued_m), status.barred_by
        self.protected_m = status.protected_m
        self.head_m, self.speed_m_s = max(self.head_m, head_m), max(status.speed_mm_s, 0) / 1000
        self.seen_s, self.need_s = max(status.seen_s, self.depart_s), -inf
        self.version += 1
        if self.seen_s >= self.fix_s:
            self.fix_s, self.fix_m_s = self.seen_s, self.speed_m_s
        while self.booked and self.booked[0][0] <= self.released_m:
            self.booked.pop(0)
            self.turns.pop(0)
        while len(self.booked_legs) > 1 and self.booked_legs[1].start_m <= self.released_m:
            self.booked_legs.pop(0)
        at_the_end = self.head_m >= self.path.end_m and not self.stops.any_from(self.path.end_m - AT_STOP_M)
        if (at_the_end or status.closed) and self.in_yard_s is None and self.through:
            self.in_yard_s = t_s
        if self.dwelling and not (self.at_stop and self.issued_m):
            self._reckon_arrival()

    def leave_stop(self) -> None:
        """It is taken to leave its next stop on time."""
        leave_s, from_m = self.stops.leave_s, self.stops.at_m
        self.stops.go_on()
        self.version += 1
        self.stops.arrival_s, self.excused_s = leave_s + self._run_s(from_m, self.stops.at_m), round(leave_s)

    def _reckon_arrival(self) -> None:
        self.stops.arrival_s = self.seen_s + self._run_s(self.head_m, self.stops.at_m)

    def _run_s(self, from_m: float, to_m: float) -> float:
        """Along its bookings, to a stop."""
        total_s = 0.0
        for booked in self.booked_legs:
            pace = self.timings.passage(booked.leg).pace
            total_s += pace.time_s(booked.leg, max(from_m - booked.start_m, 1.0), to_m - booked.start_m)
        return total_s


def _reckons_hours(service: Service, timings: Timings) -> bool:
    changes_crew = any(call.crew_change for call in service.calls)
    return timings.legs.long_line and service.crew_hours_s > 0 and not changes_crew
