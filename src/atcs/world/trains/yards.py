"""Switches locomotives on: each a little before its train is due, and in a yard only a few at a time."""

from collections import deque
from collections.abc import Callable, Iterable
from heapq import heappop, heappush

from atcs.protocol.plant import End
from atcs.protocol.traffic import READY_TRACKS, Service
from atcs.world.agenda import Actor, Agenda


class Yards(Actor):
    def __init__(
        self, services: Iterable[Service], make_up_s: int, agenda: Agenda, switch_on: Callable[[Service], None]
    ) -> None:
        super().__init__()
        self._timetable = deque(sorted(services, key=lambda service: service.depart_s))
        self._make_up_s = make_up_s
        self._agenda = agenda
        self._switch_on = switch_on
        self._queues: dict[tuple[End, ...], list[tuple[int, str, Service]]] = {}
        self._ready: dict[tuple[End, ...], set[str]] = {}
        self._book()

    def act(self, t_s: int) -> None:
        while self._timetable and self._timetable[0].depart_s - self._make_up_s <= t_s:
            service = self._timetable.popleft()
            if service.entries:
                heappush(self._queues.setdefault(service.entries, []), (service.turn_s, service.train, service))
            else:
                self._switch_on(service)
        for yard, queue in self._queues.items():
            ready = self._ready.setdefault(yard, set())
            while queue and len(ready) < READY_TRACKS:
                service = heappop(queue)[2]
                ready.add(service.train)
                self._switch_on(service)
        self._book()

    def add(self, service: Service) -> None:
        self._timetable = deque(sorted([*self._timetable, service], key=lambda service: service.depart_s))
        self._agenda.book(self, self._agenda.now_s + 1)

    def strike_off(self, train: str) -> None:
        self._timetable = deque(service for service in self._timetable if service.train != train)
        for yard, queue in self._queues.items():
            queue[:] = sorted(waiting for waiting in queue if waiting[1] != train)
            self._ready[yard].discard(train)
        self._agenda.book(self, self._agenda.now_s + 1)

    def left(self, t_s: int, service: Service) -> None:
        if service.entries:
            self._ready[service.entries].discard(service.train)
            if self._queues[service.entries]:
                self._agenda.book(self, t_s + 1)

    def _book(self) -> None:
        self._agenda.book(self, self._timetable[0].depart_s - self._make_up_s if self._timetable else None)
