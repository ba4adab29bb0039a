"""A train, from being switched on to leaving the line: what it passes on its way, and the wires to its computer."""

from math import inf
from random import Random
from typing import Final, Literal, cast

from msgspec.structs import replace

from atcs.physics.locomotive import Locomotive
from atcs.protocol.node import sooner
from atcs.protocol.panels import ResponseShown, SwitchPrompted, WorkOrdersShown
from atcs.protocol.plant import End
from atcs.protocol.traffic import Call, Consist, Service, SlowOrder
from atcs.protocol.wires import AdviceShown, Cab, CabRoute, ConsentShown, Gauges, Output, SignalAspect, TransponderRead
from atcs.track.margins import overrun_m
from atcs.track.path import Path
from atcs.track.road import Leg, Road, legs_of
from atcs.world.agenda import Actor
from atcs.world.crews.duties import Duties
from atcs.world.crews.hand_switches import WALK_M, HandSwitches
from atcs.world.crews.timekeeper import LoneRun
from atcs.world.crews.timetable import Timetable
from atcs.world.monitor.geometry import Body, Stretch, pieces_between
from atcs.world.outcome import Journey
from atcs.world.surroundings import Surroundings
from atcs.world.trains.condition import Parting
from atcs.world.trains.doubt import Bearings
from atcs.world.trains.motion import Motion
from atcs.world.trains.way import CIRCUIT, END_OF_LEG, TRANSPONDER, Way
from atcs.world.trains.wheels import Wheels

_UNANSWERED_S: Final = 10
"""Between calls to a computer that does not answer."""


class Train(Actor, Body):
    def __init__(
        self,
        service: Service,
        journey: Journey,
        around: Surroundings,
        flat_out: LoneRun | None,
        locomotive: Locomotive | None,
    ) -> None:
        super().__init__()
        self.service = service
        self.name = service.train
        self.consist = service.consist
        self.length_m = float(service.consist.length_m)
        """From end to end, with the gap if it has parted."""
        self._longest_m = max(consist.length_m for consist in service.consists)
        self._rear_held_m: float | None = None
        """Where its rear stays while the cars that it has picked up are drawn out behind the head."""
        self.equipped = service.equipped
        self.journey = journey
        self._around = around
        control = around.layout.rules.control
        error = Random(repr((around.seed, "odometer", self.name))).uniform(-1, 1) * control.odometer_error_pct
        self.motion = Motion(service.consist, control, 1 + error / 100, locomotive)
        self._timetable = Timetable(service, journey, self.motion, around, flat_out)
        self.condition = around.conditions[self.name]
        self.duties = Duties(self.motion, self.condition)
        self._hand_switches = HandSwitches(self.name, around)
        self._parting: Parting | None = None
        self._wrecks = 0
        self._bearings = Bearings(self.motion, control)
        self.state: Literal["waiting", "running", "wrecked", "gone"] = "waiting"
        self.way: Way | None = None
        self.moved_s = service.depart_s
        self.wheels = Wheels(self.name, around.devices)
        self.sighted: dict[int, SignalAspect] = {}
        self._slow_orders: tuple[SlowOrder, ...] = ()
        self._deadline_s: int | None = None
        self._longest_sleep_s = control.deadline_s
        self._reverse_at_m: int | None = None
        self._exit_m: float = inf
        self._has_all_it_needs = False
        """Its authority takes it to a destination on the line, so its signal will get no better."""
        if self.condition.faults:
            self.refit()

    @property
    def on_line(self) -> bool:
        return self.state == "running" or self.state == "wrecked"

    @property
    def on_sight(self) -> bool:
        return any(order.on_sight for order in self._slow_orders)

    @property
    def asleep(self) -> bool:
        return self.condition.has("engineman_asleep")

    @property
    def by_hand(self) -> bool:
        return self.motion.controls is not None

    @property
    def legs(self) -> list[Stretch]:
        return cast("list[Stretch]", self.way.legs) if self.way else []

    @property
    def reversals(self) -> int:
        return self.motion.reversals

    def head_m(self, t_s: int) -> float:
        return self.motion.head_at_m(t_s)

    def speed_m_s(self, t_s: int) -> float:
        return self.motion.speed_at_m_s(t_s)

    def stopping_point_m(self, t_s: int, reaction_s: int) -> float:
        self.catch_up(t_s)
        return self.motion.stopping_point_m(reaction_s) if self.way else -inf

    def bounds_m(self, t_s: int) -> tuple[float, float]:
        return self._bearings.bounds_m(self.head_m(t_s), max(self.length_m, self.consist.length_m))

    def refit(self) -> None:
        """Make the train what its faults have left it. It must have been caught up."""
        condition, motion = self.condition, self.motion
        if condition.has("break_in_two") and self._parting is None and self.state != "gone":
            self._parting = Parting(motion.head_m) if self.on_line else None
        stopped = self._wrecks > 0 or self._parting is not None or condition.has("emergency_brake", "break_in_two")
        if motion.vented != (stopped or (motion.vented and motion.speed_m_s > 0.0)):
            motion.vented = not motion.vented
            self._around.wiring.call(self.name)
        motion.impair(
            condition.factor("weak_brakes"),
            condition.factor("wrong_consist"),
            condition.factor("odometer_drift", 1.0) if condition.has("odometer_drift") else None,
            whole=not (self._parting or condition.has("integrity_lost")),
            asleep=condition.has("engineman_asleep"),
        )

    def act(self, t_s: int) -> None:
        self.catch_up(t_s)
        if self._deadline_s is not None and t_s >= self._deadline_s:
            self._around.wiring.call(self.name)

    def catch_up(self, t_s: int) -> None:
        """Bring the train to this moment, with all that it has passed on the way."""
        around, way, motion = self._around, self.way, self.motion
        around.touched[self] = None
        if way is None or not self.on_line or motion.t_s == t_s:
            return
        trail, wake = motion.settle(t_s)
        if wake:
            around.wiring.call(self.name)
        if parting := self._parting:
            parting.follow(
                t_s - trail.t_s, motion.head_m, motion.speed_m_s, mended=not self.condition.has("break_in_two")
            )
        if parting or self._rear_held_m is not None:
            self._measure()
        if motion.head_m > trail.heads_m[0]:
            self.moved_s = t_s
            if self.condition.faults and self.condition.has("odometer_drift"):
                self.duties.misled = True
            self._pass_marks(t_s, way)
        around.monitor.watch(self, trail)
        if around.has_signals:
            self.look_out(t_s)
        exited = motion.head_m >= self._exit_m and (self._timetable.calls.done(t_s) or self.by_hand)
        if around.logbook.write_power and self.journey.arrived_s is None:
            powers_w = motion.powers_w(trail.end_s - trail.t_s)
            around.logbook.power(self.name, way, trail, powers_w, electric=motion.locomotive.electric)
        around.logbook.record(self.journey, way, self.length_m, trail, parting, exited=exited)
        if exited and self.journey.use is None:
            self.journey.use = motion.use()
        if motion.vented and motion.speed_m_s == 0.0:
            self._close_brake_pipe()
        if (exited and motion.head_m - self.length_m >= self._exit_m) or (
            not motion.vented and self._timetable.make_stop(t_s, way)
        ):
            self._leave(t_s, way)

    def look_out(self, t_s: int) -> None:
        """Read each signal in sight that shows something new."""
        around, aspects = self._around, self._around.signals.aspects
        if self.way is not None:
            signals = self.way.in_sight(self.motion.head_m, standing=self.motion.speed_m_s == 0.0)
            if not (signals or self.sighted):
                return
            in_sight = [aspects[signal] for signal in signals]
        elif self.service.origin is None:  # In a yard, he is shown the signal that has been cleared for him.
            in_sight = [aspect for aspect in self._entry_aspects() if _cleared_for(aspect, self.name)]
        else:
            return
        changed = False
        for aspect in in_sight:
            if self.sighted.get(aspect.signal) is not aspect:
                changed = True
                around.wiring.call(self.name, aspect)
                around.monitor.sighted(t_s, self, aspect)
                if aspect.authority and aspect.authority.holder == self.name:
                    self.duties.version = max(self.duties.version, aspect.authority.version)
        if changed or len(in_sight) != len(self.sighted):
            self.sighted = {aspect.signal: aspect for aspect in in_sight}

    def gauges(self, t_s: int) -> Gauges:
        self.catch_up(t_s)
        return self.motion.gauges(off_line=self.state == "gone")

    def take(self, t_s: int, outputs: list[Output]) -> None:
        """Act on the computer's answer. One without a cab display is as good as none."""
        motion, cab = self.motion, None
        was_braked = motion.forced_handle > 0.0
        for output in outputs:
            if type(output) is Cab:
                cab = output
            elif type(output) is CabRoute and self.state != "gone":
                self._follow(t_s, output)
            elif type(output) is AdviceShown and output.what == "hotbox" and self.on_line:
                self.duties.warned_of_hotbox()
            elif type(output) is ConsentShown:
                self.duties.consents_s[output.span] = output.until_s
            elif type(output) is SwitchPrompted:
                self._hand_switches.prompt = output
            elif type(output) is WorkOrdersShown:
                self._take_work_orders(output.calls)
            elif type(output) is ResponseShown:
                self._around.wiring.for_office.append(output)
        self._bearings.answered(cab)
        self._reverse_at_m = cab.reverse_at_m if cab else None
        if cab is None:
            motion.fail_safe(brakes=self.equipped)
            self._deadline_s = t_s + _UNANSWERED_S
        else:
            self.duties.asked_where = cab.wants_fix
            motion.obey(cab if self.equipped else replace(cab, brake="none"))
            self._deadline_s = min(max(cab.deadline_s, t_s + 1), t_s + self._longest_sleep_s)
        if motion.forced_handle > 0.0 and not was_braked and motion.speed_m_s > 0.0 and self.way:
            self.journey.enforcements.append((t_s, round(self.way.post_m(motion.head_m)[0])))
            if cab is None:
                self._around.wiring.events.append({"kind": "enforcement", "train": self.name, "cause": "no answer"})

    def can_reach(self, t_s: int, post_m: int) -> bool:
        """Whether its crew could be at a hand switch there."""
        if self.way is None or not self.on_line:
            return self.state == "waiting"
        return self.speed_m_s(t_s) == 0.0 and abs(self.way.post_m(self.head_m(t_s))[0] - post_m) <= WALK_M

    def strike_off(self) -> None:
        """It has been cancelled while it was being made up."""
        self.state = "gone"
        self._around.wiring.call(self.name)

    def switch_off(self) -> None:
        self._deadline_s = None

    def wreck(self, t_s: int) -> None:
        self.catch_up(t_s)
        if self.on_line:
            self.state, self._wrecks = "wrecked", self._wrecks + 1
            self.motion.put(t_s, self.motion.head_m)
            if self.way:
                self._around.logbook.wrecked(self.journey, t_s, self.way, self.motion.head_m)
            self.refit()

    def rerail(self, t_s: int) -> None:
        self.catch_up(t_s)
        if self.state == "wrecked":
            self._wrecks -= 1
            self.state = "wrecked" if self._wrecks else "running"
            self.refit()

    def plan(self, t_s: int) -> int | None:
        """Run ahead. Returns when the train next needs attention."""
        way, motion, depart_s = self.way, self.motion, self.service.depart_s
        if self.state == "waiting" and way is not None and t_s >= depart_s:
            self._come_on(t_s, way)
        until_s = self._deadline_s
        if self._hand_switches.prompt is not None:
            until_s = sooner(until_s, self._work_hand_switch(t_s))
        if way is None or self.state in ("waiting", "gone"):
            return depart_s if t_s < depart_s and (until_s is None or depart_s < until_s) else until_s
        if self.state == "wrecked":
            motion.go_s = t_s + 2 * self._longest_sleep_s
        if self._reverse_at_m is not None and self._can_change_ends(t_s, way):
            way = self._change_ends(t_s, way, self._reverse_at_m)
        if self._timetable.calls.switching and (consist := self._timetable.switch_cars(t_s, way)):
            self._become(consist, way)
        until_s = t_s + _UNANSWERED_S if until_s is None else max(until_s, t_s + 1)
        rear_mark_m = self.wheels.clears_m + self.length_m
        exit_m = self._exit_m if motion.head_m < self._exit_m else inf
        duty_s, duty_m = self._do_duties(t_s, way)
        if self._parting or (self._rear_held_m is not None and motion.speed_m_s):
            until_s = t_s + 1
        elif duty_s is not None:
            until_s = max(min(until_s, duty_s), t_s + 1)
        until_m = min(min(way.past_mark_m, rear_mark_m), min(exit_m, duty_m))
        motion.plan(min(until_s, motion.go_s) if motion.go_s > t_s else until_s, until_m)
        return motion.end_s

    def _do_duties(self, t_s: int, way: Way) -> tuple[int | None, float]:
        duties, dangers = self.duties, self._around.monitor.dangers.present
        if fix := duties.fix(t_s, way):
            self._around.wiring.call(self.name, fix)
            self._bearings.fix_m = self.motion.head_m
        again_s, again_m = duties.hold(t_s, way, list(dangers) if dangers and self.on_sight else [])
        if self.state == "running" and (minded_s := self._timetable.keep(t_s, way, self._exit_m)) is not None:
            again_s = sooner(again_s, minded_s)
        return again_s, again_m

    def _work_hand_switch(self, t_s: int) -> int | None:
        way, at_work = self.way, self.state == "running" and not (self.asleep or self.by_hand)
        stands_at_m = way.post_m(self.motion.head_m)[0] if way and at_work and not self.motion.speed_m_s else None
        return self._hand_switches.work(t_s, stands_at_m, anywhere=self.state == "waiting")

    def _take_work_orders(self, calls: tuple[Call, ...]) -> None:
        self.service = replace(self.service, calls=calls)
        self._longest_m = max([self._longest_m, *(consist.length_m for consist in self.service.consists)])
        self._timetable.calls.replace(calls)

    def _become(self, consist: Consist, way: Way) -> None:
        """Neither end moves back, so the train never needs track that it has given up."""
        self.consist, self._rear_held_m = consist, self.motion.head_m - self.length_m
        self._measure()
        self.wheels.clear_behind(self.motion.head_m, self.length_m)
        self._lay(way)
        self.refit()
        self._around.wiring.call(self.name)

    def _can_change_ends(self, t_s: int, way: Way) -> bool:
        """It stands, whole and all on the line, with a crew at work."""
        motion = self.motion
        whole = not motion.vented and self._rear_held_m is None
        on_the_line = way.legs[0].start_m <= motion.head_m - self.length_m and motion.head_m <= way.legs[-1].end_m
        return motion.speed_m_s == 0.0 and whole and on_the_line and t_s >= motion.go_s and not self.asleep

    def _change_ends(self, t_s: int, way: Way, at_m: int) -> Way:
        """The rear becomes the head. The engineman has no authority until the computer has been told where that is."""
        motion = self.motion
        self.way = way = way.folded(at_m, motion.head_m, self.consist.length_m)
        motion.put(t_s, 2 * at_m - motion.head_m + self.length_m)
        motion.reversals += 1
        self._slow_orders, self._reverse_at_m = (), None
        self.wheels.place(way, motion.head_m, self.length_m)
        self._lay(way)
        self._bearings.fix_m = motion.head_m
        self._timetable.changed_ends(way)
        self._around.monitor.changed_ends(t_s, self)
        self._around.wiring.call(self.name)
        return way

    def _measure(self) -> None:
        self.length_m = self.consist.length_m + (self._parting.gap_m if self._parting else 0)
        if self._rear_held_m is not None:
            drawn_out_m = self.motion.head_m - self._rear_held_m
            if drawn_out_m < self.length_m:
                self.length_m = drawn_out_m
            else:
                self._rear_held_m = None

    def _close_brake_pipe(self) -> None:
        if self._parting and not self._parting.gap_m and not self.condition.has("break_in_two"):
            self._parting = None
        if not (self._parting or self._wrecks or self.condition.has("emergency_brake", "break_in_two")):
            self.refit()

    def _entry_aspects(self) -> list[SignalAspect]:
        layout, aspects = self._around.layout, self._around.signals.aspects
        paths = (Path([layout.whole(end)]).between(0, 1) for end in self.service.entries)
        return [aspects[signal.id] for path in paths for _, signal in layout.signals_along(path)]

    def _held_at_yard_signal(self, way: Way) -> bool:
        """The cab may have its authority before the signal has cleared for it."""
        if self.service.origin is not None or not self._around.has_signals:
            return False
        aspects = self._entry_aspects()
        return any(aspect.segment == way.legs[0].segment and not _cleared_for(aspect, self.name) for aspect in aspects)

    def _follow(self, t_s: int, route: CabRoute) -> None:
        layout, motion, origin = self._around.layout, self.motion, self.service.origin
        path = Path(route.spans, route.start_m)
        if layout.switches_along(path) is None:
            return
        legs = legs_of(path, layout.segments)
        if self.way is None:
            first = legs[0]
            from_yard = End(first.segment, not first.up) in self.service.entries
            head_m = path.distance_of(origin) if origin else first.start_m if from_yard else None
            if head_m is None:
                return
            self.way, changed = Way(layout, legs), True
            motion.put(t_s, head_m)
            self._bearings.fix_m = head_m
        else:
            changed = self.way.expect(legs, motion.head_m, motion.head_m - self._longest_m)
        if changed or route.slow_orders != self._slow_orders:
            self._slow_orders = route.slow_orders
            self._lay(self.way)
        if (destination := self.service.destination) and (at_m := path.distance_of(destination)) is not None:
            self._has_all_it_needs = path.end_m >= at_m + overrun_m(layout.rules.control)
        self._around.logbook.authorised(self.journey, t_s, legs[-1], path.end_m)

    def _lay(self, way: Way) -> None:
        layout, last = self._around.layout, way.legs[-1]
        road = Road(way.legs, layout.segments, self.consist, self._slow_orders)
        self.motion.lay(road)
        self._timetable.follow(way, road.path)
        leaves = self.service.destination is None and not way.backing_m and layout.leads_to_yard(last.span)
        self._exit_m = last.end_m if leaves else inf

    def _come_on(self, t_s: int, way: Way) -> None:
        motion, speed_m_s, monitor = self.motion, 0.0, self._around.monitor
        body = pieces_between(way.legs, motion.head_m - self.length_m, motion.head_m + 1)
        obstructed = any(monitor.geometry.meeting(body, danger.pieces) for danger in monitor.dangers.present)
        if motion.vented or obstructed or self._held_at_yard_signal(way):
            return
        if self.service.entry_speed_mm_s:
            if self._timetable.timekeeper:
                self._timetable.timekeeper.keep(t_s)
            entry_m_s = motion.entry_m_s(self.service.entry_speed_mm_s / 1000, or_slower=self._has_all_it_needs)
            if entry_m_s is None or motion.forced_handle > 0.0:
                return
            speed_m_s = entry_m_s
        self.state = "running"
        motion.put(t_s, motion.head_m, speed_m_s)
        self.wheels.place(way, motion.head_m, self.length_m)
        self._timetable.make_stop(t_s, way)

    def _pass_marks(self, t_s: int, way: Way) -> None:
        while way.next_mark_m < self.motion.head_m:
            at_m, kind, number, to_m = way.pop_mark()
            if kind == TRANSPONDER:
                self._pass_transponder(number, at_m)
            elif kind == CIRCUIT:
                self.wheels.enter(number, to_m)
            elif kind == END_OF_LEG:
                self._take_switch(t_s, way, way.leg_at(at_m))
        self.wheels.clear_behind(self.motion.head_m, self.length_m)

    def _pass_transponder(self, number: int, at_m: int) -> None:
        """The crew of an unequipped train takes its bearings from posts, which do not go missing."""
        for missing, record in self._around.missing if self.equipped else ():
            if missing in (None, number) and record.fault.train in (None, self.name):
                record.touched.add(self.name)
                self.duties.misled = True
                return
        self._bearings.fix_m = at_m
        read = TransponderRead(transponder=number, odometer_m=self.motion.odometer_at(at_m))
        self._around.wiring.call(self.name, read)

    def _take_switch(self, t_s: int, way: Way, leg: Leg) -> None:
        around, end = self._around, End(leg.segment, leg.up)
        if (switch := around.layout.switch_at.get(end)) is None:
            return
        if (prompt := self._hand_switches.prompt) is not None and prompt.switch == switch.id:
            self._hand_switches.prompt = None
        motor, ways = around.devices.motors[switch.id], around.layout.ways_on(end)
        entry, lie = next((way_on for way_on in ways if way_on[1] == motor.going_to), ways[0])
        if way.turn(leg, entry, leg.end_m - self._longest_m):
            self._lay(way)
        # One that a fault has unlocked is judged as a danger, by whether the train could have been stopped.
        around.monitor.switch_passed(t_s, self, switch, lie, None if motor.moving else motor.going_to)
        if not way.backing_m:
            around.logbook.passed(self.journey, t_s, entry, self.motion.speed_m_s)

    def _leave(self, t_s: int, way: Way) -> None:
        around = self._around
        self.state = "gone"
        self.wheels.lift()
        around.logbook.arrived(self.journey, t_s)
        if self.journey.use is None:
            self.journey.use = self.motion.use()
        around.monitor.gone(self.name)
        if (engine := around.engines.get(self.name)) is not None:
            engine.act(t_s)
        around.wiring.call(self.name)


def _cleared_for(aspect: SignalAspect, train: str) -> bool:
    return aspect.authority is not None and aspect.authority.holder == train
