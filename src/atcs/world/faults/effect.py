"""What every kind of fault has in common."""

from atcs.world.outcome import FaultRecord, Journey
from atcs.world.surroundings import Surroundings
from atcs.world.trains.train import Train

_HELD_WITHIN_M = 5000
"""A train that stands this near to a fault ahead of it is taken to be held by it."""


class Effect:
    default_s: int | None = None
    """How long it lasts if that is not given."""
    watchful = False
    """Whether `tick` must be called each second."""

    def __init__(self, record: FaultRecord, around: Surroundings) -> None:
        self.record = record
        self.fault = record.fault
        self._around = around

    def can_begin(self, t_s: int) -> bool:
        return True

    def begin(self, t_s: int) -> None:
        self._apply(t_s, 1)

    def mend(self, t_s: int) -> None:
        self._apply(t_s, -1)

    def tick(self, t_s: int) -> None:
        pass

    def touched(self, journey: Journey, from_s: int, to_s: int) -> bool:
        """Whether it made a difference to a train, going by the whole of the train's journey."""
        return False

    def _apply(self, t_s: int, by: int) -> None:
        """Count the fault in, with 1, or out, with -1. Two of a kind may overlap."""
        raise NotImplementedError

    def _catch_up(self, t_s: int) -> list[Train]:
        trains = list(self._around.trains.values())
        for train in trains:
            train.catch_up(t_s)
        return trains


def on_line(journey: Journey, from_s: int, to_s: int) -> bool:
    departed_s, arrived_s = journey.departed_s, journey.arrived_s
    return departed_s is not None and departed_s < to_s and (arrived_s is None or from_s < arrived_s)


def held_near(journey: Journey, up: bool, post_m: float, from_s: int, to_s: int) -> bool:
    """Whether a train lost authority that covered this post, or stood short of it, between these times."""
    sign = 1 if up else -1
    for (_, was_m), (t_s, end_m) in zip(journey.authority, journey.authority[1:], strict=False):
        if from_s <= t_s <= to_s and sign * end_m <= sign * post_m < sign * was_m:
            return True
    samples = journey.samples
    return any(
        sample.speed_m_s == 0.0
        and 0 <= sign * (post_m - sample.at_m) <= _HELD_WITHIN_M
        and sample.t_s < to_s
        and from_s < (samples[i + 1].t_s if i + 1 < len(samples) else journey.arrived_s or to_s)
        for i, sample in enumerate(samples)
    )
