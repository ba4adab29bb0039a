"""The MIS's books for one run. They hold only the timetable, what has reached the office, and what it has sent out."""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from atcs.console.mis.files import Folder, Log
from atcs.console.mis.sheet import AT_STOP_M, Seen, Tracker
from atcs.console.picture import OFFICE
from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY
from atcs.protocol.node import Event
from atcs.protocol.spin_offs import HealthReport, WorkDone, WorkOrders, WorkReport, WorkRequest
from atcs.protocol.wires import Output
from atcs.runtime.clock import Clock
from atcs.runtime.tap import Tap
from atcs.scenario.model import Gang

SHEET_LINES = 50_000
HEALTH_REPORTS = 20_000
WORK_PAPERS = 2_000
"""Of work requests, and of work reports."""
_MOST_ANSWERS = 1000
_FILED = (m.LocationReport, m.FieldReport, m.Authority, m.TrainReady, HealthReport, WorkDone, WorkReport)


class Health(NamedTuple):
    train: str
    locomotive: str | None
    report: HealthReport


@dataclass
class Job:
    gang: str
    request: WorkRequest
    sent_s: int
    answer: Event | None = None
    answered_s: int | None = None
    reported_s: int | None = None


class Ledger(Tap):
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.railroad = railroad = clock.railroad
        self.trains = {
            train.id: Folder(train, service, extra=False)
            for train, service in zip(railroad.scenario.trains, railroad.services, strict=True)
        }
        self.gangs: dict[str, Gang] = {gang.id: gang for gang in railroad.scenario.gangs}
        self.cancelled_gangs: set[str] = set()
        self.users: dict[tuple[str, str], str] = {}
        """The train or gang that each vehicle is assigned to, by its kind and id."""
        self.gangs_wait_for: dict[str, str] = {}
        self.latest_health: dict[str, Health] = {}
        """By locomotive."""
        self.sheet = Log[tuple[str, Seen]](SHEET_LINES)
        self.health = Log[Health](HEALTH_REPORTS)
        self.work_reports = Log[tuple[int, str, WorkReport]](WORK_PAPERS)
        self.jobs: dict[int, Job] = {}
        self.answers = deque[Event](maxlen=_MOST_ANSWERS)
        """The latest `command` events."""
        self._trackers: dict[str, Tracker] = {}
        self._changed_s: dict[int, int | None] = {}
        """By circuit."""
        self._latest: dict[tuple[str, str], tuple[int, int]] = {}

    def _catch_up(self) -> None:
        """With the trains and gangs that have been started or cancelled, and the work that has been changed."""
        railroad, t_s = self._clock.railroad, self._clock.t_s
        if railroad is self.railroad:
            return
        before, self.railroad = self.railroad.scenario, railroad
        for train, service in zip(railroad.scenario.trains, railroad.services, strict=True):
            if train.id not in self.trains:
                self.trains[train.id] = Folder(train, service, extra=True)
            elif self.trains[train.id].train is not train:
                self.trains[train.id].amend(t_s, train, service)
                if train.id in self._trackers:
                    self._trackers[train.id].service = service
        for name in {train.id for train in before.trains} - {train.id for train in railroad.scenario.trains}:
            self.trains[name].cancelled_s = t_s
            self._trackers.pop(name, None)
        self.gangs |= {gang.id: gang for gang in railroad.scenario.gangs}
        self.cancelled_gangs = self.gangs.keys() - {gang.id for gang in railroad.scenario.gangs}

    def message(self, t_s: int, envelope: m.Envelope, fate: str) -> None:
        body, sender, receiver = envelope.body, envelope.sender, envelope.receiver
        if sender not in OFFICE and not (fate == "delivered" and receiver in OFFICE):
            return
        if isinstance(body, _FILED):
            if self._is_news(envelope):
                self._file(t_s, sender, body)
        elif type(body) is m.Ack and receiver == MANAGEMENT and sender in self.trains:
            self.trains[sender].acknowledged(t_s, body)
        elif sender == MANAGEMENT and receiver in self.trains and isinstance(body, m.RouteDownload | WorkOrders):
            orders = body if isinstance(body, WorkOrders) else body.work_orders
            self.trains[receiver].sent(envelope, orders.calls if orders else None)
        elif sender == CONSOLE and type(body) is WorkRequest:
            self.jobs.setdefault(body.number, Job(receiver, body, envelope.sent_s))
            if len(self.jobs) > WORK_PAPERS:
                del self.jobs[next(iter(self.jobs))]

    def outputs(self, t_s: int, node: str, outputs: list[Output]) -> None:
        if node == CONSOLE:  # It is in the console's turn that an order is filled.
            self._catch_up()

    def event(self, t_s: int, node: str, event: Event) -> None:
        kind, user = event.get("kind"), str(event.get("train") or event.get("gang"))
        if node == CONSOLE and kind == "command":
            self.answers.append(event)
            if isinstance(number := event.get("number"), int) and (job := self.jobs.get(number)):
                job.answer, job.answered_s = event, t_s
        elif node == MANAGEMENT and kind == "gang_waiting":
            self.gangs_wait_for[user] = str(event.get("for"))
        elif node == MANAGEMENT and kind in ("start_up", "cleared"):
            self.gangs_wait_for.pop(user, None)
            self.users = {vehicle: other for vehicle, other in self.users.items() if other != user}
            if kind == "start_up" and (vehicle := event.get("locomotive") or event.get("vehicle")):
                self.users["work_vehicle" if "gang" in event else "locomotive", str(vehicle)] = user

    def _is_news(self, envelope: m.Envelope) -> bool:
        subject, order = (envelope.sender, envelope.body.key), (envelope.epoch, envelope.sequence)
        if order <= self._latest.get(subject, (-1, -1)):
            return False
        self._latest[subject] = order
        return True

    def _file(self, t_s: int, sender: str, body: m.Body) -> None:
        if type(body) is m.FieldReport:
            self._read_circuits(body)
        elif type(body) is m.Authority:
            real = sender == SAFETY and all(map(self.railroad.layout.holds, body.spans))
            if real and (tracker := self._tracker(body.holder)):
                tracker.authorised(body)
        elif type(body) is WorkReport:
            self.work_reports.write((t_s, sender, body))
            if body.request is not None and (job := self.jobs.get(body.request)) and job.gang == sender:
                job.reported_s = t_s
        elif (folder := self.trains.get(sender)) and folder.cancelled_s is None:
            folder.made_up_s = t_s if folder.made_up_s is None else folder.made_up_s
            if type(body) is m.LocationReport:
                self._locate(folder, body)
            elif type(body) is WorkDone:
                folder.work_done(body)
            elif type(body) is HealthReport:
                folder.hear_health(body)
                self.health.write(health := Health(sender, folder.service.locomotive, body))
                if health.locomotive is not None:
                    self.latest_health[health.locomotive] = health

    def _tracker(self, name: str) -> Tracker | None:
        """Only a train that is yet to finish has one."""
        folder = self.trains.get(name)
        if name not in self._trackers and folder and folder.arrived_s is None and folder.cancelled_s is None:
            self._trackers[name] = Tracker(self.railroad.layout, folder.service)
        return self._trackers.get(name)

    def _read_circuits(self, report: m.FieldReport) -> None:
        """Of the trains that may enter a circuit, the nearest is the one that has."""
        for circuit, occupied, changed_s in report.circuits:
            if changed_s != self._changed_s.get(circuit) and 0 <= circuit < len(self.railroad.layout.circuit_spans):
                self._changed_s[circuit] = changed_s
                if occupied and changed_s is not None:
                    distances = ((tracker.distance_to(circuit), name) for name, tracker in self._trackers.items())
                    if near := [(away_m, name) for away_m, name in distances if away_m is not None]:
                        self._trackers[min(near)[1]].occupied(changed_s, circuit)

    def _locate(self, folder: Folder, report: m.LocationReport) -> None:
        name, layout = folder.train.id, self.railroad.layout
        if report.head and not 0 <= report.head.segment < len(layout.segments):
            return
        folder.report = report
        if (tracker := self._tracker(name)) is None:
            return
        seen = tracker.reported(report)
        for line in seen:
            self.sheet.write((name, line))
        folder.departed_s, folder.arrived_s = tracker.departed_s, tracker.arrived_s
        if report.finished and folder.arrived_s is None:
            folder.arrived_s = report.measured_s
        if folder.arrived_s is not None:
            del self._trackers[name]
        if report.head and folder.departed_s is not None:
            self._tick_off_stops(folder, layout.post_m(report.head), report.measured_s, seen)

    def _tick_off_stops(self, folder: Folder, head_m: int, measured_s: int, seen: list[Seen]) -> None:
        """A crew reports only pick-ups and set-outs. Any other stop is done once the train has gone on from it."""
        started = next((line for line in seen if line.event == "start"), None)
        for paper in folder.papers:
            if paper.done_s is None and paper.call.consist is None:
                posts_m = [self.railroad.layout.post_m(place) for place in paper.call.places]
                beyond_m = head_m - max(posts_m) if folder.train.up else min(posts_m) - head_m
                if started and any(abs(started.at_m - post_m) <= AT_STOP_M for post_m in posts_m):
                    paper.done_s = started.t_s
                elif beyond_m > AT_STOP_M or folder.arrived_s is not None:
                    paper.done_s = measured_s
