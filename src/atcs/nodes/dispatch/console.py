"""The dispatcher's console and the MIS interface, as a node. It sends what it is given, and logs what comes back."""

from collections.abc import Sequence

from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE
from atcs.protocol.link import Link
from atcs.protocol.node import Answer, Event
from atcs.protocol.spin_offs import HealthReport, IndicationCode, WorkDone, WorkReport
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.track.layout import Layout

_ALARMS = {
    "low_fuel": "is low on fuel",
    "out_of_fuel": "has run out of fuel",
    "hot_engine": "has a hot engine, and is held to half power",
    "low_oil_pressure": "has lost its oil pressure, and has shut down",
}


class Console:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._link = Link(CONSOLE, 1, layout.rules.control)
        self._alarms: dict[str, tuple[str, ...]] = {}
        self.responses: list[Response] = []
        """Until they are taken away."""

    def send(self, t_s: int, receiver: str, body: m.Body) -> None:
        """An order that could not be delivered in time is better dropped than obeyed late."""
        self._link.send(receiver, body, t_s + ANSWER_S)

    def step(self, t_s: int, inbox: Sequence[m.Envelope]) -> Answer:
        answer = Answer()
        for envelope in self._link.receive(t_s, inbox):
            sender, body = envelope.sender, envelope.body
            if type(body) is Response:
                self.responses.append(body)
            elif type(body) is WorkDone:
                answer.events.append(
                    {"kind": "work_done", "train": sender, "changes_made": body.changes_made, "cars": body.cars}
                )
            elif type(body) is HealthReport:
                answer.events += self._health(sender, body)
            elif type(body) is IndicationCode:
                answer.events.append({"kind": "indication", "unit": sender, "steps": body.steps})
            elif type(body) is WorkReport:
                answer.events.append(self._work(sender, body))
                self.send(t_s, sender, Response(number=body.number, done=True, text="the report has been filed"))
        return self._link.flush(t_s, answer)

    def _health(self, train: str, report: HealthReport) -> list[Event]:
        fuel_l = None if report.electric else report.fuel_l
        figures: Event = {"fuel_l": fuel_l, "coolant_c": report.coolant_c, "oil_kpa": report.oil_kpa}
        events: list[Event] = [
            {"kind": "health", "train": train, **figures, "load_pct": report.load_pct, "alarms": [*report.alarms]}
        ]
        for alarm in report.alarms:
            if alarm not in self._alarms.get(train, ()):
                events.append(
                    {"kind": "alarm", "what": alarm, "train": train, "text": f"{train}'s locomotive {_ALARMS[alarm]}"}
                )
        for ended in self._alarms.get(train, ()):
            if ended not in report.alarms:
                events.append({"kind": "alarm_ended", "what": ended, "train": train})
        self._alarms[train] = report.alarms
        return events

    def _work(self, gang: str, report: WorkReport) -> Event:
        layout = self._layout
        spans = [span for span in report.spans if layout.holds(span)]
        posts_m = layout.posts_m(spans)
        return {
            "kind": "work_report",
            "gang": gang,
            "request": report.request,
            "track": layout.segments[spans[0].segment].track if spans else None,
            "from_m": min(posts_m) if spans else None,
            "to_m": max(posts_m) if spans else None,
            "worked_s": report.worked_s,
            "text": report.text,
        }
