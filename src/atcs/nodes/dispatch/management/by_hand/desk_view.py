"""What a console is shown of each train's bookings, and of the plan. Nothing here changes what management does."""

from atcs.nodes.dispatch.management.by_hand.grants import Grants
from atcs.nodes.dispatch.management.desk import Desk
from atcs.nodes.dispatch.management.plans.planner import Planner
from atcs.nodes.dispatch.management.trains.train import Train
from atcs.protocol.panels import DeskShown, TrainAtDesk


class DeskView:
    def __init__(self, desk: Desk, planner: Planner, grants: Grants, trains: dict[str, Train]) -> None:
        self._desk = desk
        self._planner = planner
        self._grants = grants
        self._trains = trains
        self._shown: DeskShown | None = None

    def show_changes(self) -> None:
        outputs = self._desk.answer.outputs
        if (shown := DeskShown(trains=tuple([self._row(train) for train in self._trains.values()]))) != self._shown:
            self._shown = shown
            outputs.append(shown)
        if self._planner.shown is not None:
            outputs.append(self._planner.shown)
            self._planner.shown = None

    def _row(self, train: Train) -> TrainAtDesk:
        booked = train.path.between(max(train.asked_m, train.released_m), train.path.end_m).spans if train.ready else ()
        stacked = self._grants.stacked_track(train, train.hand) if train.hand else ()
        return TrainAtDesk(train.name, train.hand is not None, booked, stacked)
