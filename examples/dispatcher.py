"""A dispatcher that saves fuel: it stops the lighter train, unless that would cost a passenger train its time.

atcs run cp-rail-1971 --dispatcher examples/dispatcher.py:KeepTonnageMoving
"""

from atcs.dispatching import Conflict, Option

STOP_S = 300
"""A stop is reckoned as bad as this much delay, for the fuel that it takes to start again."""
PASSENGER_TONNES = 20_000
"""A passenger train counts as if it weighed this much."""


class KeepTonnageMoving:
    def choose(self, conflict: Conflict) -> Option:
        tonnes = {train.id: PASSENGER_TONNES if train.passenger else train.tonnes for train in conflict.trains}
        a_third = sum(tonnes.values()) / 2

        def tonne_seconds(option: Option) -> float:
            delays = sum(tonnes.get(train, a_third) * delay_s for train, delay_s in option.delay_s.items())
            stops = sum(tonnes[wait.train] * STOP_S for wait in option.waits if wait.track)
            return delays + stops

        return min(conflict.options, key=tonne_seconds)
