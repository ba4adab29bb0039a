"""What management must not forget, as the journal's keys and values: its bookings above all."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

import msgspec

from atcs.nodes.dispatch.management.line.saw_bys import SawBys, Site
from atcs.nodes.dispatch.management.line.steps import Step, Steps
from atcs.nodes.dispatch.management.trains.train import TieUp, Train
from atcs.protocol.messages import PermitRequest
from atcs.protocol.node import Answer
from atcs.protocol.plant import Span

_BOOKED, _FINISHED, _GANG = "booked ", "finished ", "gang "
_CARS, _CONSENTS = "cars", "consents"


class Records:
    def __init__(self, steps: Steps, saw_bys: SawBys, journal: Mapping[str, str]) -> None:
        self._steps = steps
        self._journal = journal
        self._saw_bys = saw_bys
        self._numbers = {step: number for number, step in enumerate(steps.all)}
        self.finished = set(_under(_FINISHED, journal))
        self.gangs = [msgspec.json.decode(text, type=PermitRequest) for text in _under(_GANG, journal).values()]
        self.cars = tuple(Span(*span) for span in json.loads(journal.get(_CARS, "[]")))
        self.consents = [(name, Span(*span)) for name, span in json.loads(journal.get(_CONSENTS, "[]"))]
        self._entries = {name: json.loads(text) for name, text in _under(_BOOKED, journal).items()}
        self._booked: dict[str, list[list[int]]] = {name: entry["steps"] for name, entry in self._entries.items()}
        """For each train: each step's place in the order of all bookings, and then `_numbers_of` it."""
        self._count = max((pair[0] for pairs in self._booked.values() for pair in pairs), default=0)
        self._changes: dict[str, str | None] = {}

    @property
    def with_bookings(self) -> list[str]:
        return list(self._booked)

    def resume(self, trains: Mapping[str, Train]) -> list[tuple[Train, Step]]:
        """The bookings that an earlier start made, in order."""
        booked = sorted((turn, numbers, name) for name in self._entries for turn, *numbers in self._booked[name])
        for name, entry in self._entries.items():
            train = trains[name]
            train.resume(entry["start_m"], tuple(entry["next_call"]))
            train.off_duty_s = entry.get("off_duty_s", train.off_duty_s)
            if "tie_up" in entry:  # Or it would book the track ahead, and keep others off it, while it has no crew.
                number, until_s = entry["tie_up"]
                train.tie_up = TieUp(train.timings.legs.starting[self._steps.all[number]], until_s)
        return [(trains[name], self._step_of(trains[name], *numbers)) for _, numbers, name in booked]

    def book(self, made: list[tuple[Train, Step]], tied_up: list[Train]) -> None:
        trains = dict.fromkeys(tied_up)
        for train, step in made:
            self._count += 1
            self._booked.setdefault(train.name, []).append([self._count, *self._numbers_of(step)])
            trains[train] = None
        self._write(trains)

    def rebook(self, trains: Iterable[Train]) -> None:
        """Some bookings have been taken back, so all are written afresh."""
        for train in trains:
            if train.booked:
                pairs = zip(train.turns, train.booked, strict=True)
                self._booked[train.name] = [[turn, *self._numbers_of(step)] for turn, (_, step) in pairs]
                self._count = max(self._count, train.turn)
                self._write([train])
            elif train.last is None and train.name in self._booked:
                del self._booked[train.name]
                self._changes[_BOOKED + train.name] = None

    def _write(self, trains: Iterable[Train]) -> None:
        for train in trains:
            steps = self._booked[train.name] = self._booked[train.name][-len(train.booked) :]
            end_m, first = train.booked[0]
            entry = {"start_m": end_m - first.length_m, "steps": steps, "next_call": train.next_call}
            if train.reckons_hours:
                entry["off_duty_s"] = train.off_duty_s
            if train.tie_up:
                entry["tie_up"] = self._numbers[train.tie_up.leg.steps[0]], train.tie_up.until_s
            self.keep(_BOOKED + train.name, entry)

    def finish(self, train: str) -> None:
        self._booked.pop(train, None)
        self.finished.add(train)
        self._changes |= {_BOOKED + train: None, _FINISHED + train: ""}

    def keep(self, key: str, value: object) -> None:
        """Anything that msgspec can encode. `None` deletes it."""
        self._changes[key] = None if value is None else msgspec.json.encode(value).decode()

    def recall(self, key: str, kind: Any) -> Any:
        """What an earlier start kept, or `None`."""
        return msgspec.json.decode(self._journal[key], type=kind) if key in self._journal else None

    def recall_all(self, prefix: str, kind: Any) -> dict[str, Any]:
        return {name: self.recall(prefix + name, kind) for name in _under(prefix, self._journal)}

    def keep_gang(self, name: str, request: PermitRequest | None) -> None:
        self.keep(_GANG + name, request)

    def keep_cars(self, cars: tuple[Span, ...]) -> None:
        if cars != self.cars:
            self.cars, self._changes[_CARS] = cars, json.dumps(cars)

    def keep_consents(self, consents: list[tuple[str, Span]]) -> None:
        if consents != self.consents:
            self.consents, self._changes[_CONSENTS] = consents, json.dumps(consents)

    def hand_over(self, answer: Answer) -> None:
        """What has changed in this step."""
        if self._changes:
            answer.records, self._changes = self._changes, {}

    def _numbers_of(self, step: Step) -> list[int]:
        """Its number. A step of a saw-by has none, and is given as its site and which of the three it is."""
        if (saw_by := self._saw_bys.by_step.get(step)) is None:
            return [self._numbers[step]]
        entry, in_m, out_m = saw_by.site
        return [self._numbers[entry], in_m, out_m, saw_by.steps.index(step)]

    def _step_of(self, train: Train, number: int, *sawing: int) -> Step:
        if not sawing:
            return self._steps.all[number]
        in_m, out_m, part = sawing
        saw_by = self._saw_bys.at(Site(self._steps.all[number], in_m, out_m))
        train.itinerary.admit(saw_by)
        return saw_by.steps[part]


def _under(prefix: str, journal: Mapping[str, str]) -> dict[str, str]:
    return {key.removeprefix(prefix): text for key, text in sorted(journal.items()) if key.startswith(prefix)}
