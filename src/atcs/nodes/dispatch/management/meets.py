"""The rule for meets: a section goes to the train whose delay would cost more, and the lesser takes the siding."""

from collections.abc import Iterable, Iterator
from math import log
from typing import NamedTuple

from atcs.nodes.dispatch.management.deadlock import way_home
from atcs.nodes.dispatch.management.steps import Step
from atcs.nodes.dispatch.management.train import Train

_PRIORITY = log(3)
"""A minute of a train's delay counts three times that of a train one step of priority below it."""
_AGEING = log(2) / 900
"""And twice as much for each quarter of an hour that it has been waiting, so that none starves."""
_CLEAR_AHEAD_S = 120
"""A section must be clear about this long before a train reaches it, or the train slows."""


class Claim(NamedTuple):
    """When a train expects to enter a section, and to be clear of it."""

    train: Train
    enter_s: float
    clear_s: float
    entered: bool
    """It has booked into the section."""


def claim(t_s: int, train: Train, section: int) -> Claim | None:
    window = train.itinerary.windows.get(section)
    if window is None or train.released_m >= window.to_m:
        return None
    clear_s = train.eta_s(t_s, window.to_m + train.length_m)
    return Claim(train, train.eta_s(t_s, window.from_m + 1), clear_s, train.path.end_m > window.from_m)


def clear_at_s(t_s: int, section: int, trains: Iterable[Train]) -> float:
    """When the last of these trains that have booked into a section will be out of it."""
    return max((c.clear_s for c in _claims(t_s, section, trains) if c.entered), default=0.0)


def better_claim(t_s: int, train: Train, section: int, trains: Iterable[Train]) -> Claim | None:
    """An opposing train that should have the section first, and could get past this one where it stands."""
    own = claim(t_s, train, section)
    if own is None:
        return None
    trains = list(trains)
    free_s = clear_at_s(t_s, section, (t for t in trains if t is not train and not opposes(t, train, section)))
    for rival in sorted(_claims(t_s, section, _opposing(train, section, trains)), key=lambda c: c.enter_s):
        deferring = rival.train.deferral is not None and rival.train.deferral.rival is train
        late_s = max(free_s - rival.enter_s, 0.0)
        rival = rival._replace(enter_s=rival.enter_s + late_s, clear_s=rival.clear_s + late_s)
        if (
            not (rival.entered or deferring)
            and _wins(t_s, rival, own)
            and way_home(rival.train, rival.train.last, train.stand) is not None
        ):
            return rival
    return None


def takes_siding(t_s: int, train: Train, siding: Step, trains: Iterable[Train]) -> Train | None:
    """The opposing train for which this one should take the siding that it is coming to, if any."""
    windows = train.itinerary.windows
    section = next((section for section, window in windows.items() if window.from_m > train.path.end_m), None)
    own = None if section is None else claim(t_s, train, section)
    if section is None or own is None:
        return None
    for rival in _claims(t_s, section, _opposing(train, section, trains)):
        if rival.entered or _wins(t_s, rival, own):
            mine, theirs = train.service.priority, rival.train.service.priority
            first_there = own.enter_s < rival.clear_s
            if mine > theirs or (mine == theirs and first_there) or not rival.train.itinerary.fits(siding):
                return rival.train
    return None


def opposes(one: Train, other: Train, section: int) -> bool:
    mine, theirs = one.itinerary.windows.get(section), other.itinerary.windows.get(section)
    return mine is not None and theirs is not None and mine.up != theirs.up


def _opposing(train: Train, section: int, trains: Iterable[Train]) -> Iterator[Train]:
    return (other for other in trains if opposes(other, train, section))


def _claims(t_s: int, section: int, trains: Iterable[Train]) -> Iterator[Claim]:
    return filter(None, (claim(t_s, train, section) for train in trains))


def _wins(t_s: int, rival: Claim, own: Claim) -> bool:
    rivals_loss_s = own.clear_s + _CLEAR_AHEAD_S - rival.enter_s
    own_loss_s = rival.clear_s + _CLEAR_AHEAD_S - own.enter_s
    if rivals_loss_s <= 0 or own_loss_s <= 0:
        return own_loss_s <= 0
    return _weight(t_s, rival.train) + log(rivals_loss_s) > _weight(t_s, own.train) + log(own_loss_s)


def _weight(t_s: int, train: Train) -> float:
    """As a logarithm."""
    waited_s = 0 if train.waiting_since_s is None else t_s - train.waiting_since_s
    return waited_s * _AGEING - train.service.priority * _PRIORITY
