"""What the dispatcher's console tells the management system to do. Each is answered with a `response`."""

from atcs.protocol.plant import Position
from atcs.protocol.subjects import Numbered
from atcs.protocol.traffic import Call, Service


class SetMode(Numbered, tag="set_mode"):
    """A train that is dispatched by hand is given only what the dispatcher grants."""

    train: str | None
    """Null for all, those that are yet to start included."""
    manual: bool


class Grant(Numbered, tag="grant"):
    """Extend a train's authority. The train is dispatched by hand from then on."""

    train: str
    to: tuple[Position, ...]
    """Where it is to end: one place on each track that will do. At the end of the line, it runs into the yard."""
    restricted: bool = False
    """The new track is to be run at restricted speed, on sight."""
    stack: bool = False
    """If others have the track, issue it as it comes free. Otherwise refuse."""


class Restrict(Numbered, tag="restrict"):
    """Cut a train's authority back. The train is dispatched by hand from then on."""

    train: str
    to: tuple[Position, ...]
    """One place on each track. With none, it is cancelled: cut back to where the train can stop."""


class Prefer(Numbered, tag="prefer"):
    """Decide a conflict: wherever these two still contend for track, the first has it first."""

    train: str
    over: str


class StartTrain(Numbered, tag="start_train"):
    """Run an extra train, if its locomotive and its crew are valid and available."""

    service: Service


class CancelTrain(Numbered, tag="cancel_train"):
    """Strike off a train that has had no authority."""

    train: str


class StartGang(Numbered, tag="start_gang"):
    """Send out an extra gang, if its vehicle is valid and available."""

    gang: str
    vehicle: str | None


class CancelGang(Numbered, tag="cancel_gang"):
    """Strike off a gang that has no permit."""

    gang: str


class ChangeWork(Numbered, tag="change_work"):
    """Give a train other work orders. Those on the track that it has been given must stay as they are."""

    train: str
    calls: tuple[Call, ...]
    """All its stops, those already made included."""


Order = SetMode | Grant | Restrict | Prefer | StartTrain | CancelTrain | StartGang | CancelGang | ChangeWork
