"""A wayside unit's converter for the codes of an old CTC code line.

A control is not obeyed blindly: each switch that it calls is asked of the safety system, in turn.
"""

from collections import deque
from collections.abc import Iterable
from typing import Final

from atcs.protocol.addresses import CONSOLE, SAFETY
from atcs.protocol.conditions import SwitchRequest
from atcs.protocol.link import Link
from atcs.protocol.messages import FieldReport
from atcs.protocol.plant import Lie
from atcs.protocol.spin_offs import ControlCode, IndicationCode
from atcs.protocol.subjects import ANSWER_S, Response

_CALLS: Final[dict[str, Lie]] = {"10": "normal", "01": "reverse"}


class CodeLine:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._shown: str | None = None
        self._number = 0
        self._calls: deque[tuple[int, Lie]] = deque()
        """What is left of the control in hand."""

    def control(self, t_s: int, code: ControlCode, switches: Iterable[int]) -> None:
        """It takes the place of any that is in hand."""
        numbers, steps = sorted(switches), code.steps
        pairs = [steps[i : i + 2] for i in range(0, len(steps), 2)]
        self._shown, self._number, self._calls = None, code.number, deque()
        if steps and (len(steps) != 2 * len(numbers) or not set(pairs) <= {"00", *_CALLS}):
            text = f"a control for this unit has {2 * len(numbers)} steps: 10, 01 or 00 for each switch"
            self._respond(t_s, Response(number=code.number, done=False, text=text))
            return
        self._calls.extend(
            (number, _CALLS[pair]) for number, pair in zip(numbers, pairs, strict=False) if pair in _CALLS
        )
        self._go_on(t_s)

    def answered(self, t_s: int, response: Response) -> None:
        if response.number == self._number and self._calls:
            self._calls.popleft()
            if response.done:
                self._go_on(t_s)
            else:
                self._calls.clear()
                self._respond(t_s, response)

    def indicate(self, report: FieldReport) -> None:
        lies = "".join(f"{int(each.lie == 'normal')}{int(each.lie == 'reverse')}" for each in sorted(report.switches))
        steps = lies + "".join(str(int(each.occupied)) for each in sorted(report.circuits))
        if steps != self._shown:
            self._shown = steps
            self._link.send(CONSOLE, IndicationCode(measured_s=report.measured_s, steps=steps))

    def _go_on(self, t_s: int) -> None:
        if self._calls:
            switch, lie = self._calls[0]
            self._link.send(SAFETY, SwitchRequest(number=self._number, switch=switch, lie=lie), t_s + ANSWER_S)
        else:
            self._respond(t_s, Response(number=self._number, done=True, text="the code has been carried out"))

    def _respond(self, t_s: int, response: Response) -> None:
        self._link.send(CONSOLE, response, t_s + ANSWER_S)
