"""Who acts when. Nothing in the world is polled: each actor books the second at which it must next act."""

from typing import Final

NEVER_S: Final = 1 << 40


class Actor:
    def __init__(self) -> None:
        self.due_s: int | None = None
        self.booked_s = self.booking = 0
        """The time and number of its last booking. Those that are due together act in the order of booking."""
        self.place = -1
        """In its agenda's heap."""

    def act(self, t_s: int) -> None:
        raise NotImplementedError


class Agenda:
    """An actor has one appointment: making another cancels it.

    Most are moved before they fall due, which `heapq` cannot do. So this keeps a heap of its own.
    """

    def __init__(self) -> None:
        self._heap: list[Actor] = []
        self._count = 0
        self.now_s = 0

    def book(self, actor: Actor, t_s: int | None) -> None:
        if t_s is None:
            if actor.due_s is not None:
                self._cancel(actor)
        elif actor.due_s is None or t_s != actor.booked_s:
            if actor.due_s is None:
                actor.place = len(self._heap)
                self._heap.append(actor)
            self._count += 1
            actor.due_s, actor.booked_s, actor.booking = t_s, t_s, self._count
            self._settle(actor, actor.place)

    def next_s(self) -> int | None:
        return self._heap[0].due_s if self._heap else None

    def run(self, t_s: int) -> None:
        self.now_s = t_s
        while self._heap and self._heap[0].booked_s <= t_s:
            actor = self._heap[0]
            self._cancel(actor)
            actor.act(t_s)

    def _cancel(self, actor: Actor) -> None:
        last, actor.due_s = self._heap.pop(), None
        if last is not actor:
            self._settle(last, actor.place)

    def _settle(self, actor: Actor, place: int) -> None:
        """Move it up or down from this place until the heap is in order."""
        heap = self._heap
        while place and _before(actor, heap[(place - 1) >> 1]):
            place = self._move(heap[(place - 1) >> 1], place)
        while (child := 2 * place + 1) < len(heap):
            if child + 1 < len(heap) and _before(heap[child + 1], heap[child]):
                child += 1
            if not _before(heap[child], actor):
                break
            place = self._move(heap[child], place)
        self._move(actor, place)

    def _move(self, actor: Actor, place: int) -> int:
        """Returns the place that it has left."""
        left, actor.place, self._heap[place] = actor.place, place, actor
        return left


def _before(one: Actor, other: Actor) -> bool:
    return one.booked_s < other.booked_s or (one.booked_s == other.booked_s and one.booking < other.booking)
