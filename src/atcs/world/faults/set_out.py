"""A hotbox whose car is set out: the crew inspects it, takes it to a siding, and leaves it there."""

from dataclasses import replace
from enum import Enum, auto
from functools import cached_property
from math import inf

from atcs.protocol.plant import Position, Span
from atcs.protocol.wires import CrewSetsOut
from atcs.world import places
from atcs.world.faults.rogue import Rogue
from atcs.world.faults.trains import Hotbox
from atcs.world.monitor import Piece
from atcs.world.outcome import FaultRecord, Journey
from atcs.world.trains.train import Train

INSPECTING_S = 600
"""From when the bearing is found."""
SETTING_OUT_S = 1200
_ASKING_S = 60
_ABREAST_M = 30


class _Stage(Enum):
    INSPECTING = auto()
    DRAWING_UP = auto()
    SETTING_OUT = auto()
    LEFT = auto()
    OVER = auto()


class _Car(Rogue):
    """A crew does not leave it where any train is, or has been told that it may go."""

    length_m = 18
    noun = "set-out"
    text = "a car that had been set out"

    @cached_property
    def span(self) -> Span:
        """The track that it stands on, with a little to spare."""
        layout = self._around.layout
        return places.around(layout, places.positions_at(layout, self._post_m, self.fault.track)[0], self.length_m)

    def can_begin(self, t_s: int) -> bool:
        around, layout = self._around, self._around.layout
        circuits = layout.circuits_under(self.span)
        pieces = [Piece(*span) for circuit in circuits for span in layout.plant.circuits[circuit].spans]
        return not around.monitor.given_out(t_s, pieces) and super().can_begin(t_s)


class SetOut(Hotbox):
    """It is mended when the car is taken away."""

    default_s = None
    watchful = True
    _car: _Car | None = None

    def begin(self, t_s: int) -> None:
        super().begin(t_s)
        self._stage, self._until_s = _Stage.INSPECTING, t_s + INSPECTING_S
        layout = self._around.layout
        segments = [segment for segment in layout.segments if segment.track == self.fault.track]
        self._ends_m = (segments[0].post_m, segments[-1].post_m + segments[-1].length_m)
        # In the middle of a circuit, since a car that stood on a joint would close two.
        middle = places.positions_at(layout, sum(self._ends_m) // 2, self.fault.track)[0]
        circuit = layout.plant.circuits[layout.circuits_under(places.around(layout, middle, 1))[0]]
        span = next(span for span in circuit.spans if span.segment == middle.segment)
        self._middle_m = layout.post_m(Position(span.segment, (span.from_m + span.to_m) // 2))
        record = FaultRecord(replace(self.fault, value=None), self.record.injected, post_m=self._middle_m)
        record.seen = self.record.seen
        self._car = _Car(record, self._around)

    def tick(self, t_s: int) -> None:
        train, car = self._train, self._car
        assert car is not None
        if self._stage is _Stage.LEFT:
            car.tick(t_s)
        elif self._stage is _Stage.SETTING_OUT:
            self._set_out(t_s, train, car)
        elif t_s < self._until_s:
            return
        elif self._stage is _Stage.INSPECTING:
            self._apply(t_s, -1)
            self._stage = _Stage.DRAWING_UP if train and self._is_short_of_siding(train) else _Stage.OVER
            self._send(t_s, places.positions_at(self._around.layout, self._middle_m, None))
        elif self._stage is _Stage.DRAWING_UP:
            self._draw_up(t_s, train)
        self.watchful = self._stage is not _Stage.OVER

    def mend(self, t_s: int) -> None:
        stage, self._stage = self._stage, _Stage.OVER
        if stage is _Stage.INSPECTING:
            self._apply(t_s, -1)
        elif stage is _Stage.DRAWING_UP:
            self._send(t_s, [])
        elif stage is _Stage.LEFT and self._car:
            self._car.mend(t_s)

    def touched(self, journey: Journey, from_s: int, to_s: int) -> bool:
        car = self._car
        return super().touched(journey, from_s, to_s) or bool(
            car and car.record.seen and car.touched(journey, from_s, to_s)
        )

    def _is_short_of_siding(self, train: Train) -> bool:
        """Its head may be past, so long as its rear is not."""
        if train.way is None or not train.on_line:
            return False
        post_m = train.way.post_m(train.motion.head_m - train.length_m)[0]
        return post_m < self._ends_m[1] if train.service.up else post_m > self._ends_m[0]

    def _send(self, t_s: int, to: list[Position]) -> None:
        if train := self._train:
            train.catch_up(t_s)
            train.duties.errand = to if self._stage is _Stage.DRAWING_UP else []

    def _draw_up(self, t_s: int, train: Train | None) -> None:
        if train is None or train.way is None or not train.on_line:
            self._stage = _Stage.OVER
            return
        beyond_m = (train.way.post_m(train.head_m(t_s))[0] - self._middle_m) * (1 if train.service.up else -1)
        if beyond_m > -_ABREAST_M and not train.speed_m_s(t_s):
            self._stage, self._until_s = _Stage.SETTING_OUT, t_s + SETTING_OUT_S
            self._send(t_s, [])
            train.motion.go_s = max(train.motion.go_s, self._until_s)

    def _set_out(self, t_s: int, train: Train | None, car: _Car) -> None:
        """The crew asks dispatch until the car is left. Without consent, it takes the car to the end of its run."""
        wiring = self._around.wiring
        if train is None or not train.on_line:
            self._stage = _Stage.OVER
        elif self._until_s <= t_s <= train.duties.consents_s.get(car.span, -inf) and car.can_begin(t_s):
            self._stage = _Stage.LEFT
            car.begin(t_s)
            wiring.events.append(
                {"kind": "set_out", "train": train.name, "at_m": self._middle_m, "track": self.fault.track}
            )
            wiring.call(train.name, CrewSetsOut(span=car.span, left=True))
        elif (t_s - self._until_s) % _ASKING_S == 1:
            wiring.call(train.name, CrewSetsOut(span=car.span, left=False))
