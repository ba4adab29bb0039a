"""A seeded dispatcher who gives orders at random, from what the safety system says, and at last hands all back."""

from random import Random

from atcs.protocol.messages import Envelope, HolderStatus
from atcs.protocol.orders import Grant, Prefer, Restrict, SetMode, StartTrain
from atcs.protocol.plant import Position
from atcs.protocol.subjects import Response

FIRST_NUMBER = 10_000
"""Clear of the numbers of a scenario's own commands."""


def places(layout, km, track=None):
    at_m = round(km * 1000)
    beside = [s for s in layout.segments if s.post_m <= at_m <= s.post_m + s.length_m and track in (None, s.track)]
    return tuple(Position(s.id, at_m - s.post_m) for s in beside)


class Chair:
    """It sits between management and its mail, and outlasts a crash of that."""

    def __init__(self, railroad, seed, until_s):
        self.layout, self.chance, self.until_s = railroad.layout, Random(f"chair {seed}"), until_s
        self.ups = {train.id: train.up for train in railroad.scenario.trains}
        self.length_km = max(s.post_m + s.length_m for s in self.layout.segments) / 1000
        self.next_s, self.sequence = 0, 10**6  # Clear of the console's own.
        self.statuses, self.orders, self.responses = {}, {}, {}
        self.node = None

    def __call__(self, node):
        self.node = node
        return self

    def step(self, t_s, inbox, readings):
        for envelope in inbox:
            if type(envelope.body) is StartTrain:
                self.ups[envelope.body.service.train] = envelope.body.service.up
            if type(envelope.body) is HolderStatus and envelope.body.holder in self.ups:
                self.statuses[envelope.body.holder] = envelope.body
        unanswered = [order for number, order in self.orders.items() if number not in self.responses]
        if not unanswered and self.next_s is not None and t_s >= self.next_s:
            unanswered = [self._next_order(t_s, FIRST_NUMBER + len(self.orders))]
            self.orders[unanswered[0].number] = unanswered[0]
        mail = [self._envelope(t_s, order) for order in unanswered]
        answer = self.node.step(t_s, [*inbox, *mail], readings)
        for envelope in answer.messages:
            if type(envelope.body) is Response and envelope.body.number in self.orders:
                assert self.responses.setdefault(envelope.body.number, envelope.body) == envelope.body
        if len(self.responses) < len(self.orders) or self.next_s is not None:
            answer.wake_s = min(answer.wake_s or 10**9, max(self.next_s or 0, t_s + 4))
        return answer

    def _envelope(self, t_s, order):
        self.sequence += 1
        return Envelope(
            sender="console", receiver="management", epoch=1, sequence=self.sequence, sent_s=t_s, body=order
        )

    def _next_order(self, t_s, number):
        chance = self.chance
        if t_s >= self.until_s:
            self.next_s = None
            return SetMode(number=number, train=None, manual=False)
        self.next_s = t_s + chance.choice([1, 5, 20, 40, 60, 120])
        running = [name for name, status in self.statuses.items() if not status.closed]
        train, other = (chance.choice(running if running and chance.random() < 0.9 else list(self.ups)) for _ in "12")
        what = chance.choices(["grant", "restrict", "cancel", "prefer", "mode", "all"], [10, 3, 1, 3, 4, 0.5])[0]
        if what == "grant":
            ways = {"restricted": chance.random() < 0.15, "stack": chance.random() < 0.4}
            return Grant(number=number, train=train, to=self._ahead(train, 12), **ways)
        if what in ("restrict", "cancel"):
            return Restrict(number=number, train=train, to=self._ahead(train, 6) if what == "restrict" else ())
        if what == "prefer":
            return Prefer(number=number, train=train, over=other)
        return SetMode(number=number, train=train if what == "mode" else None, manual=chance.random() < 0.35)

    def _ahead(self, train, within_km):
        status = self.statuses.get(train)
        run_km = min((status.head_m if status else 0) / 1000 + self.chance.uniform(0, within_km), self.length_km)
        found = places(self.layout, run_km if self.ups[train] else self.length_km - run_km)
        return found if self.chance.random() < 0.5 else (self.chance.choice(found),)
