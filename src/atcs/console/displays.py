"""What one on-board computer or terminal has been showing its crew."""

from dataclasses import dataclass, field
from typing import Any, TypeVar

from atcs.protocol.messages import Body, PermitRelease, PermitRequest, RouteDownload
from atcs.protocol.node import Event
from atcs.protocol.panels import ResponseShown, WorkRequestShown
from atcs.protocol.wires import AdviceShown, Output, PermitShown

_MOST_LINES = 6

T = TypeVar("T")


@dataclass
class Display:
    latest: dict[type, Any] = field(default_factory=dict)
    """The last of each kind of thing that it has shown or sent, and its route download."""
    shown_s: dict[type, int] = field(default_factory=dict)
    lines: list[tuple[int, str, str]] = field(default_factory=list)
    """What the crew has been told: when, of what kind, and the words."""
    jobs: list[WorkRequestShown] = field(default_factory=list)
    permit_s: int = 0
    """When the permit in hand was first shown."""
    cause: str = ""
    """Of the last warning or brake."""

    def last(self, kind: type[T]) -> T | None:
        return self.latest.get(kind)

    def show(self, t_s: int, output: Output) -> None:
        if type(output) is PermitShown and PermitShown not in self.latest:
            self.permit_s = t_s
        self.latest[type(output)], self.shown_s[type(output)] = output, t_s
        if type(output) is AdviceShown:
            self._say(t_s, "advice", output.text)
        elif type(output) is ResponseShown:
            self._say(t_s, "done" if output.response.done else "refused", output.response.text)
        elif type(output) is WorkRequestShown and output not in self.jobs:
            self.jobs = [*self.jobs[1 - _MOST_LINES :], output]

    def sent(self, body: Body) -> None:
        request = self.last(PermitRequest)
        if type(body) is PermitRelease and body.keeps_m is None and (request is None or request.number <= body.number):
            self.latest.pop(PermitRequest, None)
            self.latest.pop(PermitShown, None)
        released = self.last(PermitRelease)
        if not (type(body) is PermitRequest and released and not released.keeps_m and body.number <= released.number):
            self.latest[type(body)] = body

    def received(self, body: Body) -> None:
        if type(body) is RouteDownload:
            self.latest[RouteDownload] = body

    def note(self, t_s: int, event: Event) -> None:
        if (kind := event.get("kind")) in ("warning", "enforcement", "emergency"):
            self.cause = str(event.get("cause"))
            if kind != "warning":
                self._say(t_s, str(kind), self.cause)

    def _say(self, t_s: int, kind: str, text: str) -> None:
        self.lines = [*self.lines[1 - _MOST_LINES :], (t_s, kind, text)]
