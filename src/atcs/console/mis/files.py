"""What the MIS keeps on file: a folder for each train, and logs that forget their oldest lines."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Generic, TypeVar

from atcs.protocol.messages import Ack, Envelope, LocationReport
from atcs.protocol.spin_offs import EngineAlarm, HealthReport, WorkDone
from atcs.protocol.traffic import Call, Consist, Service
from atcs.scenario.model import Stop, Train

_MOST_UNACKNOWLEDGED = 16

T = TypeVar("T")


class Log(Generic[T]):
    """Its lines are numbered from 1."""

    def __init__(self, most: int) -> None:
        self._lines = deque[T](maxlen=most)
        self._written = 0

    @property
    def forgotten(self) -> int:
        return self._written - len(self._lines)

    def write(self, line: T) -> None:
        self._lines.append(line)
        self._written += 1

    def after(self, number: int = 0) -> Iterator[tuple[int, T]]:
        skipped = max(number - self.forgotten, 0)
        return enumerate(islice(self._lines, skipped, None), self.forgotten + skipped + 1)


@dataclass
class Paper:
    """One stop, and how far its order has got."""

    stop: Stop
    call: Call
    ordered_s: int | None = None
    """`None` if the timetable has it."""
    sent_s: int | None = None
    acknowledged_s: int | None = None
    done_s: int | None = None


class Folder:
    def __init__(self, train: Train, service: Service, *, extra: bool) -> None:
        self.train = train
        self.service = service
        self.extra = extra
        self.papers = [Paper(*pair) for pair in zip(train.stops, service.calls, strict=True)]
        self.made_up_s: int | None = None
        self.departed_s: int | None = None
        self.arrived_s: int | None = None
        self.cancelled_s: int | None = None
        self.report: LocationReport | None = None
        self.health: HealthReport | None = None
        self.alarms: dict[EngineAlarm, int] = {}
        """Those that stand, each with when it was first reported."""
        self.cab_has: tuple[Call, ...] | None = None
        self._first_calls = service.calls
        self._changes_made = 0
        self._unacknowledged: dict[tuple[int, int], tuple[Call, ...]] = {}

    @property
    def consist(self) -> Consist:
        consists = self.service.consists
        return consists[min(self._changes_made, len(consists) - 1)]

    def amend(self, t_s: int, train: Train, service: Service) -> None:
        """An order is the same one if only the train that comes to it has changed."""
        kept = {_order(paper.stop): paper for paper in self.papers}
        self.train, self.service = train, service
        self.papers = [
            replace(kept[_order(stop)], stop=stop, call=call) if _order(stop) in kept else Paper(stop, call, t_s)
            for stop, call in zip(train.stops, service.calls, strict=True)
        ]

    def sent(self, envelope: Envelope, calls: tuple[Call, ...] | None) -> None:
        """With no `calls`, it is the download of a train whose stops have never been changed."""
        calls = self._first_calls if calls is None else calls
        self._unacknowledged[envelope.epoch, envelope.sequence] = calls
        if len(self._unacknowledged) > _MOST_UNACKNOWLEDGED:
            del self._unacknowledged[min(self._unacknowledged)]
        for paper in self.papers:
            if paper.sent_s is None and paper.call in calls:
                paper.sent_s = envelope.sent_s

    def acknowledged(self, t_s: int, ack: Ack) -> None:
        for order in sorted((ack.epoch, sequence) for sequence in ack.sequences):
            if (calls := self._unacknowledged.get(order)) is not None:
                self._unacknowledged = {key: later for key, later in self._unacknowledged.items() if key > order}
                self.cab_has = calls
                for paper in self.papers:
                    if paper.acknowledged_s is None and paper.call in calls:
                        paper.acknowledged_s = t_s

    def work_done(self, done: WorkDone) -> None:
        self._changes_made = max(self._changes_made, done.changes_made)
        for paper in [paper for paper in self.papers if paper.call.consist][: self._changes_made]:
            paper.done_s = done.done_s if paper.done_s is None else paper.done_s

    def hear_health(self, report: HealthReport) -> None:
        self.health = report
        self.alarms = {alarm: self.alarms.get(alarm, report.measured_s) for alarm in report.alarms}


def _order(stop: Stop) -> tuple[Stop, tuple[tuple[str, int], ...]]:
    return replace(stop, make_up=None), tuple(sorted(stop.adds))
