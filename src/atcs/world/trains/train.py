"""A train, from being switched on to leaving the line: what it passes on its way, and the wires to its computer.

It is not moved each second. `plan` runs it ahead to the next thing that could matter, and whoever needs it sooner
calls `catch_up`, which makes that much of the plan fact. In between, it `take`s its computer's answer.
"""

from math import inf
from typing import Final, Literal, cast

from msgspec.structs import replace

from atcs.physics.locomotive import Locomotive
from atcs.protocol.node import sooner
from atcs.protocol.panels import ResponseShown, SwitchPrompted, WorkOrdersShown
from atcs.protocol.plant import End
from atcs.protocol.traffic import Call, Consist, Service, SlowOrder
from atcs.protocol.wires import AdviceShown, Cab, CabRoute, ConsentShown, Gauges, Output
from atcs.track.margins import overrun_m
from atcs.track.path import Path
from atcs.track.road import Leg, Road, legs_of
from atcs.world.agenda import Actor
from atcs.world.crews.duties import Duties
from atcs.world.crews.hand_switches import WALK_M, HandSwitches
from atcs.world.crews.lookout import Lookout
from atcs.world.crews.timekeeper import LoneRun
from atcs.world.crews.timetable import Timetable
from atcs.world.monitor.geometry import Body, Stretch, pieces_between
from atcs.world.outcome import Journey
from atcs.world.surroundings import Surroundings
from atcs.world.trains.damage import Damage
from atcs.world.trains.motion import Motion
from atcs.world.trains.sensors import Sensors, odometer_scale
from atcs.world.trains.trail import Trail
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
        self.name = name = service.train
        self.service, self.consist, self.equipped = service, service.consist, service.equipped
        self.journey = journey
        self._around = around
        self.state: Literal["waiting", "running", "wrecked", "gone"] = "waiting"
        self.moved_s = service.depart_s
        self.length_m = float(service.consist.length_m)
        """From end to end, with the gap if it has parted."""
        self._longest_m = max(consist.length_m for consist in service.consists)
        self._rear_held_m: float | None = None
        """Where its rear stays while the cars that it has picked up are drawn out behind the head."""

        control = around.layout.rules.control
        self.motion = motion = Motion(service.consist, control, odometer_scale(name, around), locomotive)
        self.way: Way | None = None
        self.wheels = Wheels(name, around.devices)
        self._sensors = Sensors(name, motion, around, equipped=service.equipped)
        self.condition = around.conditions[name]
        self._damage = Damage(name, motion, self.condition, around.wiring)
        self._timetable = Timetable(service, journey, motion, around, flat_out)
        self.duties = Duties(motion, self.condition)
        self.lookout = Lookout(service, motion, self.duties, around)
        self._hand_switches = HandSwitches(name, around)

        self._slow_orders: tuple[SlowOrder, ...] = ()
        self._deadline_s: int | None = None
        self._longest_sleep_s = control.deadline_s
        self._reverse_at_m: int | None = None
        self._exit_m: float = inf
        self._has_all_it_needs = False
        """Its authority takes it to a destination on the line, so its signal will get no better."""
        if self.condition.faults:
            self.refit()

    # What the monitor and the rest of the world may ask of it.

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
        return self._sensors.bounds_m(self.head_m(t_s), max(self.length_m, self.consist.length_m))

    def can_reach(self, t_s: int, post_m: int) -> bool:
        """Whether its crew could be at a hand switch there."""
        if self.way is None or not self.on_line:
            return self.state == "waiting"
        return self.speed_m_s(t_s) == 0.0 and abs(self.way.post_m(self.head_m(t_s))[0] - post_m) <= WALK_M

    def sees(self, signal: int) -> bool:
        return signal in self.lookout.sighted

    def gauges(self, t_s: int) -> Gauges:
        self.catch_up(t_s)
        return self.motion.gauges(off_line=self.state == "gone")

    # What may be done to it.

    def refit(self) -> None:
        """Make the train what its faults have left it. It must have been caught up."""
        self._damage.apply(on_line=self.on_line)

    def wreck(self, t_s: int) -> None:
        self.catch_up(t_s)
        if self.on_line:
            self.state = "wrecked"
            self._damage.wrecks += 1
            self.motion.put(t_s, self.motion.head_m)
            if self.way:
                self._around.logbook.wrecked(self.journey, t_s, self.way, self.motion.head_m)
            self.refit()

    def rerail(self, t_s: int) -> None:
        self.catch_up(t_s)
        if self.state == "wrecked":
            self._damage.wrecks -= 1
            self.state = "wrecked" if self._damage.wrecks else "running"
            self.refit()

    def strike_off(self) -> None:
        """It has been cancelled while it was being made up."""
        self.state = "gone"
        self._around.wiring.call(self.name)

    def switch_off(self) -> None:
        self._deadline_s = None

    # What it has done since it was last looked at.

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
        if parting := self._damage.parting:
            mended = not self.condition.has("break_in_two")
            parting.follow(t_s - trail.t_s, motion.head_m, motion.speed_m_s, mended=mended)
        if parting or self._rear_held_m is not None:
            self._measure()
        if motion.head_m > trail.heads_m[0]:
            self.moved_s = t_s
            if self.condition.faults and self.condition.has("odometer_drift"):
                self.duties.misled = True
            self._pass_marks(t_s, way)
        around.monitor.watch(self, trail)
        if around.has_signals:
            self.lookout.look(t_s, self, self.way)
        exited = motion.head_m >= self._exit_m and (self._timetable.calls.done(t_s) or self.by_hand)
        self._log(way, trail, exited=exited)
        if motion.vented and motion.speed_m_s == 0.0:
            self._damage.close_brake_pipe()
        in_yard = exited and motion.head_m - self.length_m >= self._exit_m
        if in_yard or (not motion.vented and self._timetable.make_stop(t_s, way)):
            self._leave(t_s)

    def _pass_marks(self, t_s: int, way: Way) -> None:
        while way.next_mark_m < self.motion.head_m:
            at_m, kind, number, to_m = way.pop_mark()
            if kind == TRANSPONDER:
                if not self._sensors.read_transponder(number, at_m):
                    self.duties.misled = True
            elif kind == CIRCUIT:
                self.wheels.enter(number, to_m)
            elif kind == END_OF_LEG:
                self._take_switch(t_s, way, way.leg_at(at_m))
        self.wheels.clear_behind(self.motion.head_m, self.length_m)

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

    def _measure(self) -> None:
        parting = self._damage.parting
        self.length_m = self.consist.length_m + (parting.gap_m if parting else 0)
        if self._rear_held_m is not None:
            drawn_out_m = self.motion.head_m - self._rear_held_m
            if drawn_out_m < self.length_m:
                self.length_m = drawn_out_m
            else:
                self._rear_held_m = None

    def _log(self, way: Way, trail: Trail, *, exited: bool) -> None:
        logbook, motion, journey = self._around.logbook, self.motion, self.journey
        if logbook.write_power and journey.arrived_s is None:
            powers_w = motion.powers_w(trail.end_s - trail.t_s)
            logbook.power(self.name, way, trail, powers_w, electric=motion.locomotive.electric)
        logbook.record(journey, way, self.length_m, trail, self._damage.parting, exited=exited)
        if exited and journey.use is None:
            journey.use = motion.use()

    def _leave(self, t_s: int) -> None:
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

    # What its computer tells it.

    def take(self, t_s: int, outputs: list[Output]) -> None:
        """Act on the computer's answer. One without a cab display is as good as none."""
        cab = None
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
        self._obey(t_s, cab)

    def _obey(self, t_s: int, cab: Cab | None) -> None:
        """The cab's order goes to the brakes. No order applies them."""
        motion = self.motion
        was_braked = motion.forced_handle > 0.0
        self._sensors.answered(cab)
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

    def _follow(self, t_s: int, route: CabRoute) -> None:
        """Expect the rails that the cab shows. The first route that it shows also places the train."""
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
            self._sensors.fix_m = head_m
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

    def _take_work_orders(self, calls: tuple[Call, ...]) -> None:
        self.service = replace(self.service, calls=calls)
        self._longest_m = max([self._longest_m, *(consist.length_m for consist in self.service.consists)])
        self._timetable.calls.replace(calls)

    # What it does next.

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
        if self._damage.parting or (self._rear_held_m is not None and motion.speed_m_s):
            until_s = t_s + 1
        elif duty_s is not None:
            until_s = max(min(until_s, duty_s), t_s + 1)
        until_m = min(min(way.past_mark_m, rear_mark_m), min(exit_m, duty_m))
        motion.plan(min(until_s, motion.go_s) if motion.go_s > t_s else until_s, until_m)
        return motion.end_s

    def _come_on(self, t_s: int, way: Way) -> None:
        """Appear on the line, unless something still keeps it off."""
        motion, speed_m_s, monitor = self.motion, 0.0, self._around.monitor
        body = pieces_between(way.legs, motion.head_m - self.length_m, motion.head_m + 1)
        obstructed = any(monitor.geometry.meeting(body, danger.pieces) for danger in monitor.dangers.present)
        if motion.vented or obstructed or self.lookout.held_in_yard(way):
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

    def _do_duties(self, t_s: int, way: Way) -> tuple[int | None, float]:
        duties, dangers = self.duties, self._around.monitor.dangers.present
        if fix := duties.fix(t_s, way):
            self._around.wiring.call(self.name, fix)
            self._sensors.fix_m = self.motion.head_m
        again_s, again_m = duties.hold(t_s, way, list(dangers) if dangers and self.on_sight else [])
        if self.state == "running" and (minded_s := self._timetable.keep(t_s, way, self._exit_m)) is not None:
            again_s = sooner(again_s, minded_s)
        return again_s, again_m

    def _work_hand_switch(self, t_s: int) -> int | None:
        way, at_work = self.way, self.state == "running" and not (self.asleep or self.by_hand)
        stands_at_m = way.post_m(self.motion.head_m)[0] if way and at_work and not self.motion.speed_m_s else None
        return self._hand_switches.work(t_s, stands_at_m, anywhere=self.state == "waiting")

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
        self._sensors.fix_m = motion.head_m
        self._timetable.changed_ends(way)
        self._around.monitor.changed_ends(t_s, self)
        self._around.wiring.call(self.name)
        return way
