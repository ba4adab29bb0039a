"""What management knows and has decided about one train. Distances are along its route."""

from math import inf
from typing import Final, NamedTuple

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.nodes.dispatch.management.line.steps import Step
from atcs.nodes.dispatch.management.trains.hand_grants import Hand
from atcs.nodes.dispatch.management.trains.itinerary import Itinerary
from atcs.nodes.dispatch.management.trains.stops import AT_STOP_M, Stops
from atcs.nodes.dispatch.management.trains.stretches import Stretches
from atcs.nodes.dispatch.management.trains.timings import Timings
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import HolderStatus
from atcs.protocol.plant import Span
from atcs.protocol.rules import Rules
from atcs.protocol.traffic import Service
from atcs.track.margins import berth_margin_m, overrun_m
from atcs.track.path import Path

_LONG_STOP_S: Final = 1200
"""Other trains are routed round a stop that is at least this long."""
_NEAR_THE_END_M: Final = 300
_BACK_M: Final = 50
"""Places to start from are sought this far apart."""


class Entry:
    """A leg that a train has booked into."""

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
    def __init__(
        self, service: Service, itinerary: Itinerary, timings: Timings, rules: Rules, gaps: tuple[Span, ...] = ()
    ) -> None:
        self.service = service
        self.name = service.train
        self.up = service.up
        self.depart_s = service.depart_s
        self.itinerary = itinerary
        self.timings = timings
        self._stretches = Stretches(timings, itinerary, rules, equipped=service.equipped)
        self._rules = rules
        self._control = rules.control
        self._fixed_block = rules.signalling == "fixed"
        self._gaps = gaps if service.equipped and not self._fixed_block else ()
        self._lead_s = self._control.ask_ahead_s + (0 if service.equipped else self._control.voice_s)
        self._silence_s = 2 * self._control.report_slow_s
        self._margin_m = berth_margin_m(self._control, at_interlocking=False)
        self._signal_margin_m = berth_margin_m(self._control, at_interlocking=True)
        self.version = 0
        """Rises with each report and booking, and when it is taken to have left a stop."""
        self.downloaded = False
        self.ready = False
        """Its on-board computer has reported to the safety system."""

        self.kept_in = False
        """It has no way round a car, and would block the line in waiting for that, so it does not start."""
        self.booked: list[tuple[int, Step]] = []
        """The steps that it has been promised and has not yet released, each with the distance at its end."""
        self.turns: list[int] = []
        """The place of each in the order of all bookings."""
        self.entries: list[Entry] = []
        """The legs that those lie in."""
        self.path = Path()
        self.last: Step | None = None
        self.turn = 0
        """The place of its last booking in the order of all."""
        self.need_s = -inf
        """When `next_need_s` is next worth asking."""
        self.dead_ends_m: list[int] = []
        """Where it has been booked to change ends."""
        self.asked_m = 0
        self.asked_s = self.retry_s = LONG_AGO_S
        self.sent_m = 0
        """The most that has been asked for, whatever the answer, since it was last cut back."""
        self.barred_by: str | None = None
        self.hand: Hand | None = None
        """`None` while it is left to the planner."""
        self.on_sight_m: list[tuple[int, int]] = []
        """The stretches that have been granted at restricted speed."""
        self.cut_m: int | None = None
        """Where the safety system has been asked to cut it back to, until that is done."""
        self.let_through = 0
        """The cells of the permits that it has been admitted to."""
        self.goes_before = 0
        """The cells of the gangs that wait for it to pass."""

        self.released_m = 0
        self.issued_m = self.protected_m = 0
        self.head_m = itinerary.head_m
        self.speed_m_s = 0.0
        self.seen_s = self.moved_s = self.excused_s = service.depart_s
        """The last is when it was last seen to be waiting for another train."""
        self.fix_s, self.fix_m_s = service.depart_s, 0.0
        """The time and speed of its latest report, which a safety system that has restarted does not know."""
        self.in_yard_s: int | None = None
        """When it was first reported to have reached the end of its run."""
        self.reports_fast = False

        self.waiting_since_s: int | None = None
        self.waiting_for: str | None = None
        self.wait: Wait | None = None
        self.stalemate_since_s: int | None = None
        self.tried = (-1, 0)
        """The state of the bookings, and the time, at its last failed attempt."""
        self.unheard_beyond_m: int | None = None
        """Where its authority ended when a silent unit had more refused. It asks for one step only from there, which
        may bring it near enough to relay for that unit."""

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
            self.stops.arrival_s = self.seen_s + self._run_s(self.head_m, self.stops.at_m)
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
    def passed(self) -> int:
        """The cells of its legs that its head has reached."""
        cells = 0
        for entry in self.entries:
            start_m = entry.start_m
            for step in entry.leg.steps:
                for cell in step.cells:
                    if start_m + cell.from_m < self.head_m:
                        cells |= 1 << cell.number
                start_m += step.length_m
        return cells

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
        if step in self.timings.legs.starting or not self.entries:
            leg, into_m = self.timings.legs.holding[step]
            self.entries.append(Entry(self.path.end_m - into_m, leg, turn))
        for index, distance_m in self.itinerary.calls_in.get(step, []):
            self.stops.places_m[index] = self.path.end_m + distance_m
            if index == self.stops.next and self.ready:  # Otherwise the booking is being restored, with its time.
                self.stops.arrival_s = self.seen_s + self._run_s(self.head_m, self.stops.at_m)
        self.path = self.path.between(self.released_m, self.path.end_m).then(step.path.spans)
        self.booked.append((self.path.end_m, step))
        self.turns.append(turn)
        if step.dead_end:
            self.dead_ends_m.append(self.path.end_m)
        self.last = step
        self.waiting_since_s = self.stalemate_since_s = self.wait = None

    def is_coming_through(self, leg: Leg) -> bool:
        """Whether it has booked into this leg's track from the other end, and not yet out of it.

        One that will back out is not coming through, and another may head in from the far end.
        """
        if not self.entries:
            return False
        mine = self.entries[-1].leg
        facing = any(leg.regions.get(region) == -way for region, way in mine.regions.items())
        return facing and not (self.through or mine.steps[0].sawing)

    def last_start_by(self, at_m: int, from_m: int) -> int:
        """The furthest that its authority may end, between these, for it to be able to start again."""
        if not (self.through and at_m >= self.path.end_m):
            for entry in reversed(self.entries):
                pace = self.timings.passage(entry.leg).pace
                while at_m > max(entry.start_m, from_m):
                    if pace.can_start(entry.leg, at_m - entry.start_m):
                        return at_m
                    at_m -= _BACK_M
        return at_m

    def hear(self, t_s: int, status: HolderStatus) -> None:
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
        while len(self.entries) > 1 and self.entries[1].start_m <= self.released_m:
            self.entries.pop(0)
        at_the_end = self.head_m >= self.path.end_m and not self.stops.any_from(self.path.end_m - AT_STOP_M)
        if (at_the_end or status.closed) and self.in_yard_s is None and self.through:
            self.in_yard_s = t_s
        if self.dwelling and not (self.at_stop and self.issued_m):
            self.stops.arrival_s = self.seen_s + self._run_s(self.head_m, self.stops.at_m)

    def next_need_s(self, t_s: int, *, alone: bool = False) -> float:
        """When it will need more than it has booked, if it is never to slow for want of authority."""
        lead_s = self._lead_s
        if self.through:
            return inf
        if self.last is None:
            return self.depart_s - lead_s
        # Track beyond a stop is left to others until the train is nearly ready to go on.
        while self.dwelling and self.path.end_m >= self.stops.at_m + overrun_m(self._control):
            leave_s = self.stops.leave_s
            if t_s < leave_s - lead_s:
                # But under fixed block the last signal before the stop should tell him of more, if none wants it.
                unwanted = not self.itinerary.onward[self.last][0].switched or (alone and not self.long_stop)
                if self._fixed_block and unwanted:
                    break
                return leave_s - lead_s
            from_m = self.stops.at_m
            self.stops.go_on()
            self.version += 1
            self.stops.arrival_s, self.excused_s = leave_s + self._run_s(from_m, self.stops.at_m), round(leave_s)
        if self.tie_up and self.last is self.tie_up.leg.steps[-1] and t_s < self.tie_up.until_s - lead_s:
            self.excused_s = self.tie_up.until_s
            return self.tie_up.until_s - lead_s
        slowing_m = self._slowing_m()
        if slowing_m > self.issued_m:  # It can't get there on the authority that it has.
            return inf
        run_s = (slowing_m - self.head_m) / self.itinerary.top_speed_m_s
        return self.seen_s + run_s - lead_s

    def _slowing_m(self) -> int:
        """Where it must have been told of more than it has booked, if it is not to slow."""
        warning_m = 0
        for end_m, step in self.booked:
            if end_m >= self.head_m:
                warning_m = max(warning_m, step.warning_m)
        slowing_m = self.path.end_m - warning_m
        if self._fixed_block:  # He must learn of more at the last signal before he would slow.
            return next((end_m for end_m, _ in reversed(self.booked) if end_m <= slowing_m), 0)
        if self._gaps:
            for gap_m, to_m in sorted(filter(None, map(self.path.shared, self._gaps)), reverse=True):
                if gap_m <= slowing_m <= to_m + self.itinerary.top_speed_m_s * self._lead_s:
                    slowing_m = gap_m  # It must be told while it can hear.
        return slowing_m

    @property
    def dwelling(self) -> bool:
        """Whether it has a stop to make on the track that it has booked."""
        return self._has_calls and self.stops.at_m <= self.path.end_m

    @property
    def long_stop(self) -> tuple[int, float] | None:
        """The cells that it will stand on at a long stop that it has booked, and when it should leave."""
        if not self.dwelling or (leave_s := self.stops.leave_s) < self.stops.arrival_s + _LONG_STOP_S:
            return None
        head_m, cells = self.stops.at_m, 0
        for end_m, step in self.booked:
            for cell in step.cells:
                behind_m = head_m - (end_m - step.length_m)
                if cell.from_m < behind_m < cell.to_m + self.length_m:
                    cells |= 1 << cell.number
        return cells, leave_s

    def _run_s(self, from_m: float, to_m: float) -> float:
        """Along its bookings, to a stop."""
        total_s = 0.0
        for entry in self.entries:
            pace = self.timings.passage(entry.leg).pace
            total_s += pace.time_s(entry.leg, max(from_m - entry.start_m, 1.0), to_m - entry.start_m)
        return total_s


def _reckons_hours(service: Service, timings: Timings) -> bool:
    changes_crew = any(call.crew_change for call in service.calls)
    return timings.legs.long_line and service.crew_hours_s > 0 and not changes_crew
