"""Books a train's next step: whether it goes now, and on which track."""

from collections.abc import Collection

from atcs.nodes.dispatch.management import meets
from atcs.nodes.dispatch.management.bookings import Bookings
from atcs.nodes.dispatch.management.steps import Step, cells_of
from atcs.nodes.dispatch.management.train import Deferral, Train
from atcs.protocol.node import Event
from atcs.protocol.rules import Control
from atcs.track.margins import overrun_m

_PATIENCE_S = 600
"""How long a train waits for a rival that is late, or behind one that is not moving on, before it tries another way."""
_BATCH_S = 240
"""Steps that will be needed within this are booked together."""
_STARVING_S = 3600


class Router:
    def __init__(self, bookings: Bookings, trains: Collection[Train], control: Control) -> None:
        self._bookings = bookings
        self._trains = trains
        self._control = control
        self.events: list[Event] = []

    def book_next(self, t_s: int, train: Train) -> str | None:
        """Returns what the train is waiting for, if it could not be booked."""
        if train.last is None and (starving := self._starving(t_s)) and starving.service.up != train.service.up:
            return f"{starving.name}, which has waited longest, to get away"
        options, meeting = self._ranked(t_s, train)
        why, train.shut_out = "", False
        for step in options:
            steps = self._to_get_going(train, step) if train.last is None else [step]
            if ahead := self._bookings.standing_on(cells_of(steps), other_than=train):
                why = why or f"{ahead[0].name} ahead"
                if self._worth_following(t_s, train, step, ahead[0]):
                    break
            elif held := self._held_from_section(t_s, train, steps):
                why, train.shut_out = why or held, True
            elif self._bookings.try_book(train, steps):
                if step.segment.kind == "siding" and step.opens:
                    self._decide(train, "take_siding", meeting, track=step.segment.track)
                return None
            else:
                why, train.shut_out = why or "a way on that leaves every train able to finish", True
        return why

    def book_on(self, t_s: int, train: Train) -> None:
        """Add what follows with nothing to decide, so that one authority does for several steps."""
        while train.last and len(options := train.itinerary.onward[train.last]) == 1:
            step = options[0]
            if (
                step.opens is not None
                or train.dwelling
                or train.next_need_s(t_s) > t_s + _BATCH_S
                or self._bookings.standing_on(step.mask, other_than=train)
                or not self._bookings.try_book(train, [step])
            ):
                return

    def _starving(self, t_s: int) -> Train | None:
        """A long train may need more of the line than opposing trains ever leave it, unless they stop coming."""
        waits = [(t.waiting_since_s, t) for t in self._trains if t.shut_out and t.waiting_since_s is not None]
        since_s, train = min(waits, key=lambda wait: wait[0], default=(t_s, None))
        return train if t_s - since_s >= _STARVING_S else None

    def _ranked(self, t_s: int, train: Train) -> tuple[list[Step], Train | None]:
        options = train.itinerary.options(train.last)
        sidings = [step for step in options if step.segment.kind == "siding"]
        if (
            sidings
            and len(sidings) < len(options)
            and (rival := meets.takes_siding(t_s, train, sidings[0], self._trains))
        ):
            return [*sidings, *(step for step in options if step not in sidings)], rival
        return options, None

    def _to_get_going(self, train: Train, first: Step) -> list[Step]:
        """A train's first booking is all or nothing: with less it could not start, and would only be in the way."""
        itinerary = train.itinerary
        steps = [*itinerary.under_train, first]
        needed_m = itinerary.head_m + overrun_m(self._control)
        if train.service.entry_speed_mm_s:
            needed_m = max(needed_m, first.warning_m)
        while sum(step.length_m for step in steps) < needed_m and (options := itinerary.onward[steps[-1]]):
            steps.append(next((s for s in options if not self._bookings.standing_on(s.mask)), options[0]))
        return steps

    def _worth_following(self, t_s: int, train: Train, step: Step, ahead: Train) -> bool:
        """A train is not sent round one that is about to move on, or both tracks would fill."""
        same_way = ahead.last is not None and ahead.last.up == step.up
        patient = train.waiting_since_s is None or t_s - train.waiting_since_s < _PATIENCE_S
        return same_way and patient and not ahead.dwelling

    def _held_from_section(self, t_s: int, train: Train, steps: list[Step]) -> str | None:
        entered = None if train.last is None else train.last.section
        for section in dict.fromkeys(step.section for step in steps):
            if section is None or section == entered:
                continue
            opposing = [other for other in self._trains if meets.opposes(other, train, section)]
            train.held = (train.path.end_m, meets.clear_at_s(t_s, section, opposing))
            coming = [other for other in self._bookings.standing_in(section) if other in opposing]
            # The deadlock test would say the same, more slowly, unless one of them starts or ends in there.
            if coming and train.last and not (train.service.destination or coming[0].service.destination):
                return f"{coming[0].name} to clear the single line"
            if rival := self._defers_to(t_s, train, section):
                return f"{rival.name} to come through first"
        return None

    def _defers_to(self, t_s: int, train: Train, section: int) -> Train | None:
        """A deferral lapses if the rival is late or can't go, and the train then defers to nobody there."""
        if (deferral := train.deferral) and deferral.section == section:
            rival = deferral.rival
            theirs = meets.claim(t_s, rival, section) if rival in self._trains else None
            if theirs and not theirs.entered:
                at_entrance = rival.path.end_m >= rival.itinerary.windows[section].from_m
                stuck = (
                    at_entrance and rival.tried[0] == self._bookings.version and not self._bookings.standing_in(section)
                )
                if t_s < deferral.until_s and not stuck:
                    train.held = (train.path.end_m, theirs.clear_s)
                    return rival
                train.insists_on = section
            train.deferral = None
        if train.insists_on == section:
            return None
        claim = meets.better_claim(t_s, train, section, self._trains)
        if claim is None:
            return None
        train.deferral = Deferral(section, claim.train, int(claim.enter_s) + _PATIENCE_S)
        train.held = (train.path.end_m, claim.clear_s)
        claim.train.tried = (-1, 0)
        self._decide(train, "wait_for_meet", claim.train, track=train.last.segment.track if train.last else None)
        return claim.train

    def _decide(self, train: Train, action: str, rival: Train | None, track: str | None) -> None:
        self.events.append(
            {
                "kind": "decision",
                "action": action,
                "train": train.name,
                "for": rival.name if rival else None,
                "track": track,
            }
        )
