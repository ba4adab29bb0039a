"""One train's mass, brakes and engineman, as the rest of the world handles them.

A train is run ahead on the assumption that nothing will disturb it. If something does, the seconds before that
moment stand. Those after it are worked out again only if the engineman or the train is no longer the same.
So the round is: `obey` the cab, `plan` ahead, and later `settle` as much of the plan as has come to pass.
"""

from math import ceil, inf
from typing import Any, Final, NamedTuple

import numpy as np

from atcs.physics import air_brake, forces
from atcs.physics.locomotive import Locomotive
from atcs.protocol.rules import Control
from atcs.protocol.traffic import Consist
from atcs.protocol.wires import Cab, Gauges
from atcs.track.road import Road
from atcs.units import GRAVITY_M_S2
from atcs.world.kernel import meter, power
from atcs.world.kernel.ground import under_train
from atcs.world.kernel.loader import kernel
from atcs.world.kernel.records import ORDERS, STATE, pack_orders
from atcs.world.trains import builds
from atcs.world.trains.trail import Trail

LONGEST_PLAN_S: Final = 64
STALL_SHARE: Final = 0.98
_HANDLES: Final = {"none": 0.0, "penalty": 1.0, "emergency": air_brake.EMERGENCY}
_ROUNDING: Final = 1e-9
_ROOM_M: Final = 300
_STATES: Final = 2 * LONGEST_PLAN_S
_STATE_BYTES: Final[int] = STATE.itemsize
_NEVER_WAKE = (inf, inf, 0.0, 0.0)  # Not `Final`: mypyc can't read a final tuple of floats.


class Controls(NamedTuple):
    """Where a person has put them."""

    throttle: int = 0
    """A notch, from -8 in dynamic braking to 8."""
    brake_pct: int = 0
    emergency: bool = False


class Motion:
    def __init__(
        self, consist: Consist, control: Control, odometer_scale: float = 1.0, locomotive: Locomotive | None = None
    ) -> None:
        """The consist settles how it moves, and the type of its `locomotive` only what that takes."""
        self.locomotive = locomotive or meter.STANDARD
        self._consist, self._control, self._sound_odometer = consist, control, odometer_scale
        self.build = builds.sound(consist, control, odometer_scale)
        builds.fit_meter(self.build, self.locomotive)
        self._odometer_scale = _column(self.build, "odometer_scale")
        self._power_share = 1.0
        self._changes_made = self.reversals = 0
        self.t_s = self.end_s = 0
        """The moment that it has been brought to, and the one that it has been run ahead to."""
        self.head_m = self.speed_m_s = 0.0

        # What the crew, and any fault, have it do.
        self.stop_at_m = inf
        """The next of its own stops."""
        self.go_s = 0
        """It does not start before this."""
        self.hold_m = inf
        """Where the engineman means to stop for something out of the ordinary."""
        self.controls: Controls | None = None
        """`None` while the engineman drives."""
        self.vented = False
        """The brake pipe is open, which is an emergency application that nobody can release."""

        # What the cab has it do.
        self.forced_handle = 0.0
        self._warned = self._no_start = False
        self._stop_by_odometer_m = inf
        self._wake = _NEVER_WAKE
        """The odometer and the speed above which, and the brake and the air below which, the computer is called."""

        # The kernel's arrays.
        self._advance, self._allowed = kernel()
        self._survey = self._zones = np.zeros((0, 0))
        self._orders = np.zeros(1, ORDERS)
        self._states = states = np.zeros(_STATES, STATE)
        states["reservoirs"][0] = states["available"][0] = 1.0
        self._orders_bytes, self._states_bytes = self._orders.view(np.uint8).data, states.view(np.uint8).data
        self._heads_m, self._speeds_m_s = _column(states, "head_m"), _column(states, "speed_m_s")
        self._odometers_m, self._whole_odometers_m = _column(states, "odometer_m"), _column(states, "whole_odometer_m")
        self._held, self._available = _column(states, "held"), _column(states, "available")
        self._now = self._known = 0
        """The present state, and the last that has been worked out from it."""
        self._known_for = (inf, inf, 0, 0.0)
        """The engineman's orders in those."""
        self._wakes = False

    # Changes to the train, its road and its driving.

    def make_up(self, consist: Consist, changes_made: int) -> None:
        """Become another train, a sound one. The road must be laid again."""
        self._consist, self._changes_made = consist, changes_made
        self.build[:] = builds.sound(consist, self._control, self._sound_odometer)
        builds.fit_meter(self.build, self.locomotive)
        self.derate(self._power_share)
        self.drive(self.controls)

    def derate(self, share: float) -> None:
        """Leave it this share of its power."""
        self._power_share = share
        builds.derate(self.build, self._consist, share)
        self._forget()

    def drive(self, controls: Controls | None) -> None:
        """The air brake cannot be eased, nor an emergency application released before the train stands."""
        if controls is not None:
            set_now = float(self._states["handle"][self._now])
            emergency = controls.emergency or (set_now > 1.0 and self.speed_m_s > 0.0)
            brake_pct = max(controls.brake_pct, round(min(set_now, 1.0) * 100)) if controls.brake_pct else 0
            controls = Controls(controls.throttle, brake_pct, emergency)
        self.controls = controls
        self._wire_controls()

    def _wire_controls(self) -> None:
        """A warning cuts the power, so that no throttle can outrun the prediction (hazard 21)."""
        controls, build = self.controls, self.build
        build["by_hand"] = controls is not None
        if controls is not None:
            build["throttle"] = (
                min(controls.throttle, 0) if self._warned or controls.emergency else controls.throttle
            ) / 8
            build["brake_handle"] = air_brake.EMERGENCY if controls.emergency else controls.brake_pct / 100
            build["no_start"] = self._no_start
        self._forget()

    def keep_under(self, speed_m_s: float) -> None:
        """A limit that the engineman sets himself."""
        self.build["max_speed_m_s"] = min(self._consist.max_speed_mm_s / 1000, speed_m_s)
        self._forget()

    def lay(self, road: Road) -> None:
        self._survey = np.array([road.marks_m, road.heights_m, road.areas_m2, road.bends_deg_m], dtype=float)
        # A yard has no transponders, so the cab grows less sure of the rear, and he holds a limit for longer.
        drift = (self._control.odometer_tolerance_pct + self._control.odometer_error_pct + 1) / 100
        zones: list[float] = []
        for from_m, to_m, limit_m_s in road.zones:
            in_yard_m = max(to_m + road.length_m - road.path.end_m, 0)
            zones += (from_m, to_m + in_yard_m * drift / (1 - drift), limit_m_s)
        self._zones = np.array(zones, dtype=float).reshape(-1, 3)
        self._forget()

    def impair(self, brakes: float, weight: float, odometer: float | None, *, whole: bool, asleep: bool) -> None:
        """Make the train differ from what was declared. What the engineman takes it to be does not change."""
        scale = self._sound_odometer if odometer is None else odometer
        builds.impair(
            self.build, self._consist, self._control, brakes=brakes, weight=weight, odometer=scale, whole=whole
        )
        if asleep and not self.build["asleep"][0] and self.speed_m_s:
            self._states["handle"][self._now] = 0.0
        self.build["asleep"] = asleep
        self._forget()

    def put(self, t_s: int, head_m: float, speed_m_s: float = 0.0) -> None:
        now = self._now
        self._states["t_s"][now], self._heads_m[now], self._speeds_m_s[now] = t_s, head_m, speed_m_s
        self._forget()
        self.head_m, self.speed_m_s = head_m, speed_m_s
        self.t_s = self.end_s = t_s

    def obey(self, cab: Cab) -> None:
        self._stop_by_odometer_m = inf if cab.stop_by_odometer_m is None else cab.stop_by_odometer_m
        self.forced_handle, self._warned = _HANDLES[cab.brake], cab.warning
        brake, air = cab.wake_brake_pct / 100 - _ROUNDING, cab.wake_air_pct / 100 - _ROUNDING
        self._wake = (cab.wake_odometer_m, cab.wake_speed_mm_s / 1000, brake, air)
        self._no_start = cab.no_start
        if self.controls is not None:
            if self.forced_handle > 0.0:  # He must release the brake and open the throttle again himself.
                self.controls = Controls(0, 100, self.controls.emergency)
            self._wire_controls()

    def fail_safe(self, *, brakes: bool = True) -> None:
        """The on-board computer has not answered (hazard 5). Past a warning, service may be too little."""
        handle = (air_brake.EMERGENCY if self._warned else 1.0) if brakes else 0.0
        self.forced_handle, self._wake = max(self.forced_handle, handle), _NEVER_WAKE

    # Running ahead.

    def plan(self, until_s: int, until_m: float = inf) -> None:
        """Run ahead to a time or a distance, or until it starts, stops or must call its computer."""
        seconds = max(min(until_s - self.t_s, LONGEST_PLAN_S), 0)
        self._give_orders(until_m)
        if self._now and (self._known == self._now or self._now + seconds >= _STATES):
            self._states_bytes[:_STATE_BYTES] = self._states_bytes[
                self._now * _STATE_BYTES : (self._now + 1) * _STATE_BYTES
            ]
            self._now = self._known = 0
        now = self._now
        last, self._wakes = self._advance(
            self.build, self._states, self._orders, self._survey, self._zones, now, self._known, now + seconds
        )
        self._known = max(self._known, last)
        self.end_s = self.t_s + last - now

    @property
    def planned(self) -> Trail:
        return self._trail(self.end_s)

    def head_at_m(self, t_s: int) -> float:
        """By the plan, at the moment in it that is nearest to this."""
        head_m: float = self._heads_m[self._state_at(t_s)]
        return head_m

    def speed_at_m_s(self, t_s: int) -> float:
        speed_m_s: float = self._speeds_m_s[self._state_at(t_s)]
        return speed_m_s

    def settle(self, t_s: int) -> tuple[Trail, bool]:
        """Make the plan fact as far as this. Returns that much of it, and whether the computer must be called."""
        trail, wakes = self._trail(t_s), self._wakes and t_s >= self.end_s
        self._now = self._state_at(t_s)
        self.head_m, self.speed_m_s = trail.heads_m[-1], trail.speeds_m_s[-1]
        self.t_s = self.end_s = t_s
        return trail, wakes

    # What can be read from it.

    def gauges(self, *, off_line: bool = False) -> Gauges:
        odometer_m: float = self._odometers_m[self._now]
        whole_odometer_m: float = self._whole_odometers_m[self._now]
        held: float = self._held[self._now]
        available: float = self._available[self._now]
        return Gauges(
            # It reads 0 only if the train has never moved: a hand's breadth may have put it on a track circuit.
            odometer_m=int(odometer_m) or ceil(odometer_m),
            whole_odometer_m=int(whole_odometer_m) or ceil(whole_odometer_m),
            speed_mm_s=ceil(self.speed_m_s * 1000),
            brake_pct=int((held + _ROUNDING) * 100),
            air_pct=int((available + _ROUNDING) * 100),
            off_line=off_line,
            emergency=self.vented,
            changes_made=self._changes_made,
            reversals=self.reversals,
        )

    def odometer_at(self, head_m: float) -> int:
        """What the odometer read when the head passed here."""
        odometer_m: float = self._odometers_m[self._now]
        scale: float = self._odometer_scale[0]
        return int(odometer_m - (self.head_m - head_m) * scale)

    def brakes_at(self, t_s: int) -> tuple[int, int]:
        """What the brake and air gauges read."""
        state = self._state_at(t_s)
        return int((self._held[state] + _ROUNDING) * 100), int((self._available[state] + _ROUNDING) * 100)

    def work_at_j(self, t_s: int) -> float:
        """What its locomotives have done at the rail so far."""
        return float(self._states["work_j"][self._state_at(t_s)])

    def extra_fuel_at_l(self, t_s: int) -> float:
        return meter.extra_fuel_l(self.locomotive, self._states[self._state_at(t_s)])

    def use(self) -> meter.Use:
        """From when it first moved until now."""
        return meter.use_of(self.locomotive, self._states[self._now])

    def powers_w(self, seconds: int) -> list[tuple[float, float]]:
        """At the rail, and drawn, in each of the seconds that have just been settled, if it had moved by then."""
        states = self._states[self._now - seconds : self._now + 1]
        states = states[np.count_nonzero(states["odometer_m"][1:] == 0.0) :]
        rail_j, drawn_j = states["work_j"] - states["braked_j"], meter.drawn_j(self.locomotive, states)
        return list(zip(np.diff(rail_j).tolist(), np.diff(drawn_j).tolist(), strict=True))

    # What it would do. None of these moves it.

    def entry_m_s(self, wished_m_s: float, *, or_slower: bool = False) -> float | None:
        """The speed at which it would come out of its yard. `None` while its authority does not allow that."""
        self._speeds_m_s[self._now] = wished_m_s
        self._give_orders(inf)
        by_authority_m_s = min(self._allowed_m_s())
        self._orders["stop_by_odometer_m"] = inf
        entry_m_s = min(wished_m_s, *self._allowed_m_s())
        self._speeds_m_s[self._now] = 0.0
        self._forget()
        return min(entry_m_s, by_authority_m_s) if or_slower or by_authority_m_s >= entry_m_s else None

    def stalled(self) -> bool:
        """Whether it stands on a climb that its locomotives cannot start it on."""
        return self.speed_m_s == 0.0 and self.starting_share(self.head_m) > STALL_SHARE

    def starting_share(self, head_m: float) -> float:
        """The share of its locomotives' pull that it would take to start with the head here."""
        build = self.build[0]
        _, descent, curve_deg = under_train(self._survey, head_m, build["length_m"])
        climb_n = build["mass_kg"] * GRAVITY_M_S2 * (forces.CURVE_GRADE * curve_deg - descent)
        return float((climb_n + build["davis_a"]) / max(power.effort_n(build, 0.0), _ROUNDING))

    def daunted(self) -> bool:
        """Whether it stands with room to go, because its brakes could not stop it on the descent ahead."""
        self._give_orders(inf)
        to_go_m = min(self._stop_by_odometer_m - self.gauges().odometer_m, self._stand_m - self.head_m)
        return self.speed_m_s == 0.0 and to_go_m > _ROOM_M and min(self._allowed_m_s()) < 1.0

    def stopping_point_m(self, reaction_s: int) -> float:
        """Where the head would stand if the train ran on for this long, and then had a full service application."""
        states, orders = np.zeros(LONGEST_PLAN_S + 1, STATE), self._orders.copy()
        states[0] = self._states[self._now]
        pack_orders(orders.view(np.uint8).data, 0, inf, inf, self.go_s, 1.0, inf, *_NEVER_WAKE)
        states["head_m"][0] += self.speed_m_s * reaction_s
        while states["speed_m_s"][0] > 0.0 and states["head_m"][0] < self._survey[0, -1]:
            last, _ = self._advance(self.build, states, orders, self._survey, self._zones, 0, 0, LONGEST_PLAN_S)
            states[0] = states[last]
        return float(states["head_m"][0])

    @property
    def _stand_m(self) -> float:
        return min(self.stop_at_m, self.hold_m)

    def _give_orders(self, until_m: float) -> None:
        handle = air_brake.EMERGENCY if self.vented else self.forced_handle
        stop_by_m, stand_m = self._stop_by_odometer_m, self._stand_m
        if (stop_by_m, stand_m, self.go_s, handle) != self._known_for:
            self._known_for = (stop_by_m, stand_m, self.go_s, handle)
            self._forget()
        odometer_m, speed_m_s, brake, air = self._wake
        pack_orders(
            self._orders_bytes, 0, stop_by_m, stand_m, self.go_s, handle, until_m, odometer_m, speed_m_s, brake, air
        )

    def _state_at(self, t_s: int) -> int:
        return self._now + min(max(t_s, self.t_s), self.end_s) - self.t_s

    def _trail(self, to_s: int) -> Trail:
        seconds = slice(self._now, self._state_at(to_s) + 1)
        return Trail(self.t_s, self._heads_m[seconds].tolist(), self._speeds_m_s[seconds].tolist())

    def _forget(self) -> None:
        """What was worked out beyond the present no longer holds."""
        self._known = self._now

    def _allowed_m_s(self) -> tuple[float, float]:
        return self._allowed(self.build, self._states, self._orders, self._survey, self._zones, self._now)


def _column(records: np.ndarray, name: str) -> Any:
    """A view that gives Python's own floats, at a fraction of the cost of numpy's indexing."""
    return records[name].data
