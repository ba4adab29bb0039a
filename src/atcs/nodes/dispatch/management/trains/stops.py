"""Where one train makes its next stop, and when. Distances are along its route."""

from math import inf
from typing import Final

from atcs.protocol.traffic import Service

AT_STOP_M: Final = 150
"""A train whose head is this near a stop is taken to have reached it."""


class Stops:
    def __init__(self, service: Service) -> None:
        self._calls = service.calls
        self.places_m = [inf] * (len(service.calls) + 1)
        """For each call, once it has been booked."""
        self.next = -1
        """Which of its calls it stops at next."""
        self.arrival_s = float(service.depart_s)
        self.go_on()

    @property
    def at_m(self) -> float:
        return self.places_m[self.next]

    @property
    def leave_s(self) -> float:
        call = self._calls[self.next]
        return max(self.arrival_s + call.dwell_s, float(call.not_before_s))

    def any_from(self, at_m: float) -> bool:
        """Whether it has booked a stop here or beyond. One at the last post comes before it is in the yard."""
        return any(at_m <= self.places_m[i] < inf and not call.passing for i, call in enumerate(self._calls))

    def go_on(self) -> None:
        later = range(self.next + 1, len(self._calls))
        self.next = next((index for index in later if not self._calls[index].passing), len(self._calls))

    def unbook(self, index: int) -> None:
        self.places_m[index] = inf
        if index < self.next and not self._calls[index].passing:
            self.next = index

    def first_ahead(self, head_m: float) -> int:
        """The first call that is still to be made, be it a stop or a timing."""
        index = self.next
        while index and self._calls[index - 1].passing and self.places_m[index - 1] > head_m:
            index -= 1
        return index
