"""Starts a train up once its locomotive and its crew are valid and free, and clears it at its destination."""

from typing import Final

from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.line.steps import Steps
from atcs.nodes.dispatch.management.records import Records
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.nodes.dispatch.management.working_day.bulletins import Bulletins
from atcs.nodes.dispatch.management.working_day.roster import Roster, needs_of
from atcs.nodes.dispatch.management.working_day.timetable import Timetable
from atcs.protocol.messages import RouteDownload
from atcs.protocol.node import Event

_UNSTARTED: Final = "unstarted"


class StartUps:
    def __init__(
        self, desk: Desk, steps: Steps, timetable: Timetable, roster: Roster, bulletins: Bulletins, records: Records
    ) -> None:
        self._desk = desk
        self._steps = steps
        self._timetable = timetable
        self._roster = roster
        self._bulletins = bulletins
        self._records = records
        self._unstarted: dict[str, int] = records.recall(_UNSTARTED, dict[str, int]) or {}
        """The trains that wait for a locomotive or a crew, each with the epoch of its computer."""
        self._epochs: dict[str, int] = {}

    def start(self, t_s: int, train: Train, epoch: int) -> None:
        """Its computer has been switched on."""
        name, needs = train.name, needs_of(train.service)
        if train.asked_m:
            text = f"{name}'s computer has restarted"
            self._desk.answer.events.append({"kind": "alarm", "what": "restart", "train": name, "text": text})
        if name in self._roster.users or (not needs and name in self._timetable.scheduled):
            self._download(t_s, train, epoch)
        elif hindrance := self._roster.hindrance(name, needs):
            self._desk.waiting(train, str(hindrance))
            if self._unstarted.get(name) != epoch:
                self._unstarted[name] = epoch
                self._records.keep(_UNSTARTED, self._unstarted)
        else:
            self._roster.assign(name, needs)
            self._stop_waiting(name)
            self._desk.waiting(train, None)
            train.excuse(t_s)
            conditions = len(self._download(t_s, train, epoch).conditions)
            self._desk.answer.events.append(_event("start_up", train) | {"conditions": conditions})

    def try_again(self, t_s: int, trains: dict[str, Train]) -> None:
        """For those that wait, each in its turn."""
        waiting = [trains[name] for name in self._unstarted if name in trains]
        for train in sorted(waiting, key=lambda train: train.service.turn_s):
            self.start(t_s, train, self._unstarted[train.name])

    def clear(self, train: Train, *, cancelled: bool) -> None:
        self._stop_waiting(train.name)
        self._epochs.pop(train.name, None)
        if self._roster.clear(train.name):
            self._desk.answer.events.append(_event("cleared", train) | {"cancelled": cancelled})

    def send_work_orders(self, t_s: int, train: Train) -> None:
        """A computer that is yet to start has them with its route."""
        link, orders = self._desk.link, self._timetable.work_orders(train.name)
        if orders and (train.ready or train.downloaded):
            if link.awaits(train.name, "route_download"):
                self._download(t_s, train, self._epochs[train.name])
            link.send(train.name, orders)
            train.has_new_orders = True

    def _stop_waiting(self, name: str) -> None:
        if self._unstarted.pop(name, None) is not None:
            self._records.keep(_UNSTARTED, self._unstarted or None)

    def _download(self, t_s: int, train: Train, epoch: int) -> RouteDownload:
        train.reports_fast, train.downloaded, self._epochs[train.name] = False, True, epoch
        steps = (*train.itinerary.under_train, *train.itinerary.onward)
        numbers = sorted({span.segment for step in steps for span in step.path.spans})
        download = RouteDownload(
            train_epoch=epoch,
            consist=train.service.consist,
            origin=train.service.origin,
            segments=tuple(self._steps.layout.segments[number] for number in numbers),
            yards=tuple(end for end in self._steps.entries if end.segment in numbers),
            changes=tuple(call for call in train.service.calls if call.consist),
            conditions=self._bulletins.for_download(t_s, train),
            work_orders=self._timetable.work_orders(train.name),
        )
        self._desk.link.send(train.name, download)
        return download


def _event(kind: str, train: Train) -> Event:
    return {"kind": kind, "train": train.name, "locomotive": train.service.locomotive, "crew": train.service.crew}
