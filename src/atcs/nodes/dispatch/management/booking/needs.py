"""When a train will need more track than it has booked. Until then, the track is left to others."""

from math import inf

from atcs.nodes.dispatch.management.trains.outlook import long_stop
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.plant import Span
from atcs.protocol.rules import Rules
from atcs.track.margins import overrun_m


class Needs:
    def __init__(self, rules: Rules, gaps: tuple[Span, ...]) -> None:
        """`gaps` is the track that no base station covers."""
        self._control = rules.control
        self._fixed_block = rules.signalling == "fixed"
        self._gaps = gaps
        self._ask_ahead_s = rules.control.ask_ahead_s

    def next_s(self, t_s: int, train: Train, *, alone: bool = False) -> float:
        """If it is never to slow for want of authority. It is taken to leave each stop that is due by then."""
        lead_s = self._ask_ahead_s + (0 if train.service.equipped else self._control.voice_s)
        if train.through:
            return inf
        if train.last is None:
            return train.depart_s - lead_s
        # Track beyond a stop is left to others until the train is nearly ready to go on.
        while train.dwelling and train.path.end_m >= train.stops.at_m + overrun_m(self._control):
            leave_s = train.stops.leave_s
            if t_s < leave_s - lead_s:
                # But under fixed block the last signal before the stop should tell him of more, if none wants it.
                unwanted = not train.itinerary.onward[train.last][0].switched or (alone and not long_stop(train))
                if self._fixed_block and unwanted:
                    break
                return leave_s - lead_s
            train.leave_stop()
        if train.tie_up and train.last is train.tie_up.leg.steps[-1] and t_s < train.tie_up.until_s - lead_s:
            train.excused_s = train.tie_up.until_s
            return train.tie_up.until_s - lead_s
        slowing_m = self._slowing_m(train, lead_s)
        if slowing_m > train.issued_m:  # It can't get there on the authority that it has.
            return inf
        run_s = (slowing_m - train.head_m) / train.itinerary.top_speed_m_s
        return train.seen_s + run_s - lead_s

    def _slowing_m(self, train: Train, lead_s: int) -> int:
        """Where it must have been told of more than it has booked, if it is not to slow."""
        warning_m = 0
        for end_m, step in train.booked:
            if end_m >= train.head_m:
                warning_m = max(warning_m, step.warning_m)
        slowing_m = train.path.end_m - warning_m
        if self._fixed_block:  # He must learn of more at the last signal before he would slow.
            return next((end_m for end_m, _ in reversed(train.booked) if end_m <= slowing_m), 0)
        if self._gaps and train.service.equipped:
            for gap_m, to_m in sorted(filter(None, map(train.path.shared, self._gaps)), reverse=True):
                if gap_m <= slowing_m <= to_m + train.itinerary.top_speed_m_s * lead_s:
                    slowing_m = gap_m  # It must be told while it can hear.
        return slowing_m
