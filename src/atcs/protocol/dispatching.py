"""The settings that the management system plans by."""

from typing import Annotated, Literal

from msgspec import Meta

from atcs.protocol.base import Record

Dispatcher = Literal["first-come", "priority", "lookahead", "optimal", "own"]
"""The last is a user's Python class, which must be named to the process that runs management."""

WEIGHTS = {1: 1.0, 2: 0.6, 3: 0.4, 4: 0.2}
"""What a train's delay counts for, by its priority, as Gable proposed."""


class Dispatching(Record):
    """A scenario's `dispatcher`, and its `[dispatch]` table."""

    dispatcher: Dispatcher = "lookahead"
    engineman_pct: Annotated[int, Meta(ge=0, le=100)] = 1
    """Planned running times are this much longer than the best that the train could do."""
    weather_pct: Annotated[int, Meta(ge=0, le=100)] = 0
    """And this much longer again."""
    horizon_s: Annotated[int, Meta(ge=1800, le=86_400)] = 7200
    """Meets and passes are planned this far ahead, and by `optimal` twice as far."""
    late_s: Annotated[int, Meta(ge=10)] = 180
    """The plan is made again when a train is this far behind it, or twice as far ahead."""
    solver_work: Annotated[int, Meta(ge=1)] = 200
    """What `optimal` may spend on one plan, in thousandths of the solver's repeatable unit of work."""

    @property
    def reach_s(self) -> int:
        """A solver finds every gain from putting a conflict just beyond the horizon, so its horizon is kept far off."""
        return self.horizon_s * (2 if self.dispatcher == "optimal" else 1)
