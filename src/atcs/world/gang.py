"""A gang: its foreman asks for the track, works when his terminal shows the permit, and then clears."""

from collections.abc import Sequence

from atcs.protocol.plant import Span
from atcs.protocol.rules import Rules
from atcs.protocol.setup import TrackForcesSetup
from atcs.protocol.wires import ForemanAsks, ForemanClear, Output, PermitShown
from atcs.scenario import model
from atcs.world.monitor import Monitor
from atcs.world.outcome import Work
from atcs.world.wiring import Agenda, Wiring


class Gang:
    def __init__(
        self, plan: model.Gang, spans: tuple[Span, ...], rules: Rules, wiring: Wiring, agenda: Agenda, monitor: Monitor
    ) -> None:
        self._plan = plan
        self._asks = ForemanAsks(spans=spans, priority=plan.priority)
        self._rules = rules
        self._wiring = wiring
        self._agenda = agenda
        self._monitor = monitor
        self.work = Work(plan.id)
        self.due_s: int | None = None
        agenda.book(self, plan.start_s)

    @property
    def busy_until_s(self) -> int:
        return self._plan.start_s if self.work.from_s is None else self.work.from_s + self._plan.work_s

    def act(self, t_s: int) -> None:
        if self.work.from_s is None:
            self._wiring.switched_on[self._plan.id] = TrackForcesSetup(rules=self._rules)
        else:
            self.work.to_s = t_s
            self._monitor.gone(self._plan.id)
        self.use_terminal()

    def use_terminal(self) -> None:
        self._wiring.call(self._plan.id, self._asks if self.work.to_s is None else ForemanClear())

    def take(self, t_s: int, outputs: Sequence[Output]) -> None:
        for output in outputs:
            if type(output) is PermitShown and self.work.from_s is None:
                self.work.from_s = t_s
                self._monitor.at_work(t_s, self._plan.id, self._asks.spans)
                self._agenda.book(self, t_s + max(self._plan.work_s, 1))
