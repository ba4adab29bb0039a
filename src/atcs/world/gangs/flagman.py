"""A foreman's dealings with the trains that wait at his permit. His gang is off the track while any may come."""

from atcs.protocol.conditions import Admission
from atcs.protocol.panels import ForemanAdmits
from atcs.world.agenda import Actor
from atcs.world.monitor import CLEARING_S
from atcs.world.surroundings import Surroundings


class Flagman(Actor):
    """For one permit."""

    def __init__(self, gang: str, number: int, around: Surroundings) -> None:
        super().__init__()
        self._gang = gang
        self._number = number
        self._around = around
        self._clearing_for: dict[str, int] = {}
        """The trains that he will admit once the gang is clear, each with its speed."""
        self._admitted: set[str] = set()
        self._given: list[Admission] = []

    @property
    def trains(self) -> set[str]:
        return self._admitted | self._clearing_for.keys()

    def admit(self, t_s: int, train: str, speed_mm_s: int) -> None:
        self._clearing_for[train] = speed_mm_s
        if self.due_s is None:
            self._around.agenda.book(self, t_s + (1 if self._admitted else CLEARING_S))

    def withdraw(self, train: str) -> None:
        if self._clearing_for.pop(train, None) is None:
            self._given.append(Admission(len(self._given) + 1, train, 0))
            self.use_terminal()

    def act(self, t_s: int) -> None:
        for train, speed_mm_s in self._clearing_for.items():
            self._given.append(Admission(len(self._given) + 1, train, speed_mm_s))
            self._admitted.add(train)
            self._around.monitor.admitted(self._gang, train, speed_mm_s / 1000)
            self._around.wiring.events.append(
                {"kind": "admitted", "gang": self._gang, "train": train, "speed_mm_s": speed_mm_s}
            )
        self._clearing_for.clear()
        self.use_terminal()

    def shown(self, t_s: int, trains: tuple[str, ...]) -> None:
        """His terminal shows the trains that may still come."""
        for name in sorted(self._admitted.difference(trains)):
            self._admitted.remove(name)
            if train := self._around.trains.get(name):
                train.catch_up(t_s)
            self._around.monitor.passed(t_s, self._gang, name)

    def use_terminal(self) -> None:
        if self._given:
            self._around.wiring.call(self._gang, ForemanAdmits(number=self._number, admissions=tuple(self._given)))

    def end(self) -> None:
        self._around.agenda.book(self, None)
