"""One train's part of the plan: the legs that it is to take, and how far it has booked along them."""

from atcs.nodes.dispatch.management.line.legs import Leg
from atcs.planning.schedule import Schedule


class Course:
    def __init__(self, number: int, legs: list[Leg], operations: list[int], booked: int) -> None:
        self.number = number
        self.legs = legs
        self.operations = operations
        """One for each leg."""
        self.booked = booked
        """How many of the legs it has booked into."""
        self.on_time = (-1, 0)
        """The train's version when it was last found to be running to plan, and until when that must still hold."""

    @property
    def spent(self) -> bool:
        return self.booked >= len(self.legs)

    def operation_of(self, leg: Leg) -> int | None:
        """The last, if it is to use the leg twice."""
        for i in range(len(self.legs) - 1, -1, -1):
            if self.legs[i] is leg:
                return self.operations[i]
        return None

    def goes_first(self, schedule: Schedule, operation: int) -> bool:
        """Whether it has yet to book some of the track of another's operation, and is to have it before that."""
        masks, start_s = schedule.index.masks, schedule.start_of(operation)
        for i in range(self.booked, len(self.legs)):
            if schedule.start_of(self.operations[i]) >= start_s:
                break
            if masks[self.operations[i]] & masks[operation]:
                return True
        return False
