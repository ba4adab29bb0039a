"""The files that grow while a railroad runs: `events.jsonl`, `messages.jsonl`, the traces and the recording."""

from collections.abc import Iterable, Mapping
from typing import Final, TextIO

from msgspec import json
from mypy_extensions import mypyc_attr

from atcs.outputs.tables import as_text, begin_table
from atcs.protocol.codec import plain
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Event
from atcs.reports.notes import Notes
from atcs.reports.recording import command_line, injection_line
from atcs.world.logbook import PowerWriter, TraceWriter
from atcs.world.outcome import PowerRow, TraceRow

_YES_OR_NO: Final = ("no", "yes")


def _encode(line: object) -> str:
    return json.format(json.encode(line), indent=0).decode()


@mypyc_attr(allow_interpreted_subclasses=True)
class Logs:
    """A log that has no file is not kept."""

    def __init__(
        self,
        events: TextIO | None = None,
        messages: TextIO | None = None,
        trace: TextIO | None = None,
        recording: TextIO | None = None,
        power: TextIO | None = None,
    ) -> None:
        self.notes = Notes()
        self._recording = recording
        self._events = events
        self._messages = messages
        self.trace_writer: TraceWriter | None = None
        if trace:
            self._trace = begin_table(trace, TraceRow._fields)
            self.trace_writer = self._write_trace
        self.power_writer: PowerWriter | None = None
        if power:
            self._power = begin_table(power, PowerRow._fields)
            self.power_writer = self._write_power

    def event(self, t_s: int, node: str, event: Event) -> None:
        self.notes.event(t_s, event)
        if self._events:
            line = {"t_s": t_s, "kind": None, **event, "node": node}
            line["t_s"] = t_s
            self._events.write(_encode(line) + "\n")

    def injection(self, t_s: int, entry: Mapping[str, object], when: tuple[str, int] | None) -> None:
        if self._recording:
            self._recording.write(injection_line(t_s, entry, when))

    def command(self, t_s: int, entry: Mapping[str, object]) -> None:
        if self._recording:
            self._recording.write(command_line(t_s, entry))

    def message(self, envelope: Envelope, delivered_s: int | None, fate: str) -> None:
        if self._messages is not None:
            line = {"type": envelope.body.type, "fate": fate, "delivered_s": delivered_s}
            self._messages.write(_encode(line | plain(envelope)) + "\n")

    def _write_trace(self, rows: Iterable[TraceRow]) -> None:
        self._trace(
            (t_s, as_text(train), as_text(track), f"{from_m:.2f}", f"{to_m:.2f}", f"{speed_m_s:.3f}")
            for t_s, train, track, from_m, to_m, speed_m_s in rows
        )

    def _write_power(self, rows: Iterable[PowerRow]) -> None:
        self._power(
            (t_s, as_text(train), f"{at_m:.2f}", f"{speed_m_s:.3f}", _kw(rail_kw), _kw(drawn_kw), _YES_OR_NO[electric])
            for t_s, train, at_m, speed_m_s, rail_kw, drawn_kw, electric in rows
        )


def _kw(power_kw: float) -> str:
    """Never -0.0."""
    return f"{round(power_kw, 1) + 0.0:.1f}"
