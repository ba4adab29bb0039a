"""The track circuits that one train's wheels are on."""

from math import inf

from atcs.world.trackside.devices import Devices
from atcs.world.trains.way import CIRCUIT, Way


class Wheels:
    def __init__(self, train: str, devices: Devices) -> None:
        self._train = train
        self._devices = devices
        self.circuits: list[tuple[int, int]] = []
        """Each piece of track circuit under them, with the distance at which that piece ends."""

    @property
    def clears_m(self) -> float:
        """Where the rear next leaves a piece of circuit."""
        return self.circuits[0][0] if self.circuits else inf

    def enter(self, circuit: int, to_m: int) -> None:
        self.circuits.append((to_m, circuit))
        self._devices.occupy(circuit, self._train)

    def clear_behind(self, head_m: float, length_m: float) -> None:
        while self.clears_m + length_m <= head_m:
            self._clear_first()

    def place(self, way: Way, head_m: float, length_m: float) -> None:
        """Stand them on a new way. A circuit that they were on already never shows clear."""
        before = len(self.circuits)
        while way.next_mark_m < head_m:
            _, kind, number, to_m = way.pop_mark()
            if kind == CIRCUIT and to_m + length_m > head_m:
                self.enter(number, to_m)
        for _ in range(before):
            self._clear_first()

    def lift(self) -> None:
        while self.circuits:
            self._clear_first()

    def _clear_first(self) -> None:
        self._devices.clear(self.circuits.pop(0)[1], self._train)
