"""A gang: its foreman asks for the track, works when his terminal shows the permit, and then clears.

Told of a danger, he clears at once, and asks again for the time that he still needs.
"""

from collections.abc import Sequence

from atcs.protocol.plant import Span
from atcs.protocol.rules import Rules
from atcs.protocol.setup import TrackForcesSetup
from atcs.protocol.wires import AdviceShown, ForemanAsks, ForemanClear, Output, PermitShown
from atcs.scenario import model
from atcs.world.agenda import Actor, Agenda
from atcs.world.monitor import CLEARING_S, Monitor
from atcs.world.outcome import Work
from atcs.world.wiring import Wiring


class Gang(Actor):
    def __init__(
        self, plan: model.Gang, spans: tuple[Span, ...], rules: Rules, wiring: Wiring, agenda: Agenda, monitor: Monitor
    ) -> None:
        super().__init__()
        self._plan = plan
        self._spans = spans
        self._rules = rules
        self._wiring = wiring
        self._agenda = agenda
        self._monitor = monitor
        self._number = 0
        self._left_s = max(plan.work_s, 1)
        self._at_work_s: int | None = None
        self.work = Work(plan.id)
        self.busy_until_s = plan.start_s
        agenda.book(self, plan.start_s)

    def act(self, t_s: int) -> None:
        if not self._number:
            self._wiring.switched_on[self._plan.id] = TrackForcesSetup(rules=self._rules)
        elif self._at_work_s is not None:
            self._left_s, self._at_work_s = self._left_s - (t_s - self._at_work_s), None
            self._monitor.gone(self._plan.id)
            self._wiring.events.append({"kind": "gang_clear", "gang": self._plan.id, "done": self._left_s <= 0})
        if self._left_s > 0:
            self._number += 1
        else:
            self.work.to_s = t_s
        self.use_terminal()

    def use_terminal(self) -> None:
        name, number = self._plan.id, self._number
        if self.work.to_s is not None:
            self._wiring.call(name, ForemanClear(number=number))
            return
        if number > 1:
            self._wiring.call(name, ForemanClear(number=number - 1, done=False))
        self._wiring.call(name, ForemanAsks(spans=self._spans, priority=self._plan.priority, number=number))

    def take(self, t_s: int, outputs: Sequence[Output]) -> None:
        for output in outputs:
            if type(output) is PermitShown and self._at_work_s is None and self.due_s is None and self._left_s > 0:
                self._at_work_s, self.busy_until_s = t_s, t_s + self._left_s
                self.work.from_s = t_s if self.work.from_s is None else self.work.from_s
                self._monitor.at_work(t_s, self._plan.id, self._spans)
                self._agenda.book(self, self.busy_until_s)
            elif type(output) is AdviceShown and self._left_s > 0:
                clear_s = t_s + (1 if self._at_work_s is None else CLEARING_S)
                self._agenda.book(self, clear_s if self.due_s is None else min(clear_s, self.due_s))
