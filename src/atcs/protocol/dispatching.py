"""The settings that the management system plans by."""

from typing import Literal

from pydantic import Field

from atcs.protocol.base import Record

Dispatcher = Literal["first-come", "priority", "lookahead", "optimal"]

WEIGHTS = {1: 1.0, 2: 0.6, 3: 0.4, 4: 0.2}
"""What a train's delay counts for, by its priority, as Gable proposed."""


class Dispatching(Record):
    """A scenario's `dispatcher`, and its `[dispatch]` table."""

    dispatcher: Dispatcher = "lookahead"
    engineman_pct: int = Field(1, ge=0, le=100)
    """Planned running times are this much longer than the best that the train could do."""
    weather_pct: int = Field(0, ge=0, le=100)
    """And this much longer again."""
    horizon_s: int = Field(7200, ge=1800, le=86_400)
    """Meets and passes are planned this far ahead, and by `optimal` twice as far."""
    late_s: int = Field(180, ge=10)
    """The plan is made again when a train is this far behind it, or twice as far ahead."""
    solver_work: int = Field(200, ge=1)
    """What `optimal` may spend on one plan, in thousandths of the solver's repeatable unit of work."""

    @property
    def reach_s(self) -> int:
        """A solver finds every gain from putting a conflict just beyond the horizon, so its horizon is kept far off."""
        return self.horizon_s * (2 if self.dispatcher == "optimal" else 1)
