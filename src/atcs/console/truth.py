"""The world as it really is at one moment. Reading it changes nothing."""

from typing import NamedTuple

from atcs.protocol.plant import Lie
from atcs.runtime.clock import Clock
from atcs.track.road import Leg
from atcs.world.trains.motion import Controls
from atcs.world.trains.train import Train

Piece = tuple[int, int, int]


class TrueTrain(NamedTuple):
    state: str
    legs: list[Leg]
    head_m: float
    length_m: float
    speed_m_s: float
    odometer_m: int
    brake_pct: int
    air_pct: int
    vented: bool
    changes_made: int
    go_s: int
    controls: Controls | None


class Truth(NamedTuple):
    t_s: int
    trains: dict[str, TrueTrain]
    dangers: list[tuple[str, list[Piece]]]
    lies: list[Lie | None]
    arrived: int
    terminals: dict[str, bool]
    """For each gang whose terminal is switched on, whether a person is its foreman."""

    def carried_on(self, t_s: int) -> "Truth":
        """A moment later, with each train at the speed that it had."""
        trains = {}
        for name, train in self.trains.items():
            run_m = train.speed_m_s * (t_s - self.t_s)
            trains[name] = train._replace(head_m=train.head_m + run_m, odometer_m=train.odometer_m + int(run_m))
        return self._replace(t_s=t_s, trains=trains)


def look_at(clock: Clock, t_s: int) -> Truth:
    """`t_s` lies between the last tick and the next."""
    world = clock.world
    dangers = [
        (danger.text, [(piece.segment, round(piece.low_m), round(piece.high_m)) for piece in danger.pieces])
        for danger in world.monitor.dangers.present
    ]
    trains = {name: _train(train, t_s) for name, train in world.trains.items()}
    lies = [motor.lie for motor in world.devices.motors]
    terminals = {name: gang.by_hand for name, gang in world.gangs.items() if name in clock.nodes}
    return Truth(t_s, trains, dangers, lies, world.arrived, terminals)


def _train(train: Train, t_s: int) -> TrueTrain:
    motion, head_m = train.motion, train.head_m(t_s)
    gauges = motion.gauges()
    return TrueTrain(
        train.state,
        train.way.legs if train.way else [],
        head_m,
        train.length_m,
        train.speed_m_s(t_s),
        motion.odometer_at(head_m),
        *motion.brakes_at(t_s),
        gauges.emergency,
        gauges.changes_made,
        motion.go_s,
        motion.controls,
    )
