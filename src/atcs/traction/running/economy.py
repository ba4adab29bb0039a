"""The least energy for a given time.

Time is given a price in joules, and the kernel finds the driving that costs least at that price. One price holds for
every section, so the time is shared out among them at its best. The price is sought at which the train is just early,
and then each coasting point is moved back until it is on time.
"""

from collections.abc import Callable, Sequence
from math import sqrt

import numpy as np

from atcs.reports.samples import Floats
from atcs.traction.running import kernel
from atcs.traction.running.sections import Driven, Section

CRAWL_M_S = 1.0
"""A train is never kept slower than this to lose time."""
ON_TIME_S = 0.01
_SPEEDS = 200
_CHANGE_J_KG = 0.3
"""The price of a change of mode. Without one the driver would fidget for gains that are only rounding."""
_PRICES_W_KG = (1e-4, 1e4)
_FIRST_PRICE_W_KG = 3.0
_WIDER = 3.0
_JUST_EARLY = 0.002
_FURTHEST_BACK_S = 20.0
"""A coasting point is moved no further than is run in this time."""

Ways = list[Driven]


def thriftiest(sections: Sequence[Section], fastest: Ways, time_s: float, least_m_s: float) -> Ways:
    """If `time_s` is more than can be lost, this is the slowest way."""
    if time_s <= _time_s(fastest) + ON_TIME_S:
        return fastest
    least_m_s = max(least_m_s, CRAWL_M_S)
    early, late = _either_side(sections, fastest, time_s, least_m_s)

    def coasting_sooner(share: float) -> Ways:
        return [
            _coasting_sooner(*each, share * _FURTHEST_BACK_S, least_m_s) for each in zip(sections, early, strict=True)
        ]

    if _time_s(early) > (1 - 5 * _JUST_EARLY) * time_s:
        ways = _on_time(coasting_sooner, time_s)
        if _time_s(ways) > time_s - ON_TIME_S:
            return ways
    if late:  # The time lies between two unlike drivings.
        return _blended(sections, early, [way.speeds_m_s for way in late], time_s)
    # It is early even with time worth nothing, as when it rolls downhill. It gives up its momentum only if it must.
    for pulling in (False, True):
        slow_m_s = [_held_back(*each, least_m_s, pulling) for each in zip(sections, early, strict=True)]
        early = _blended(sections, early, slow_m_s, time_s)
        if _time_s(early) > time_s - ON_TIME_S:
            break
    return early


def _blended(sections: Sequence[Section], early: Ways, slow_m_s: list[Floats], time_s: float) -> Ways:
    def slowed(share: float) -> Ways:
        return [
            section.drive(envelope_m_s=np.sqrt((1 - share) * way.speeds_m_s**2 + share * speeds_m_s**2))
            for section, way, speeds_m_s in zip(sections, early, slow_m_s, strict=True)
        ]

    return _on_time(slowed, time_s)


def _time_s(ways: Ways) -> float:
    return sum(way.time_s for way in ways)


def _on_time(slowed: Callable[[float], Ways], time_s: float) -> Ways:
    """`slowed` is early at 0, and later the nearer to 1. Gives the latest that is not late."""
    ways, low, high, share = slowed(0.0), 0.0, 1.0, 1.0
    while high - low > 1e-12 and _time_s(ways) < time_s - ON_TIME_S:
        if _time_s(tried := slowed(share)) < time_s + ON_TIME_S:
            ways, low = tried, share
        else:
            high = share
        share = (low + high) / 2
    return ways


def _either_side(sections: Sequence[Section], early: Ways, time_s: float, least_m_s: float) -> tuple[Ways, Ways]:
    """The ways at two prices, one early and one late. There may be no late one."""
    late: Ways = []
    price, dear, cheap = _FIRST_PRICE_W_KG, 0.0, 0.0
    while _PRICES_W_KG[0] < price < _PRICES_W_KG[1] and not 0 < dear < cheap * 1.002:
        tried = [_cheapest(section, price * sections[0].train.mass_kg, least_m_s) for section in sections]
        if _time_s(tried) <= time_s:
            early, dear = tried, price
        else:
            late, cheap = tried if _time_s(tried) < np.inf else late, price
        if late and _time_s(early) > (1 - _JUST_EARLY) * time_s and dear:
            break
        price = sqrt(dear * cheap) if dear and cheap else price / _WIDER if dear else price * _WIDER
    return early, late


def _cheapest(section: Section, second_j: float, least_m_s: float) -> Driven:
    physics, envelope_m_s = section.physics, section.envelope_m_s
    tried_m_s = np.linspace(least_m_s, max(envelope_m_s.max(), least_m_s) + 1e-3, _SPEEDS)
    choices, way = np.zeros((len(physics.grades_n), _SPEEDS), np.uint8), section.start(envelope_m_s)
    prices_j = (float(second_j), _CHANGE_J_KG * section.train.mass_kg)
    kernel.choose(physics, envelope_m_s, tried_m_s, prices_j, np.zeros((9, _SPEEDS)), choices)
    return way._replace(stalled_m=kernel.follow(physics, envelope_m_s, tried_m_s, choices, *way[:3]))


def _coasting_sooner(section: Section, way: Driven, sooner_s: float, least_m_s: float) -> Driven:
    orders, pulling = way.orders.copy(), way.cells[kernel.PULL] > 0
    ends = np.flatnonzero(pulling[:-1] & ~pulling[1:]) + 1
    for start, end in zip(np.append(0, ends), ends, strict=False):
        if way.speeds_m_s[end] > 2 * least_m_s:
            orders[kernel.SHUT_OFF, start:end] = section.marks_m[end] - sooner_s * way.speeds_m_s[end]
            # Orders for full power may go on where the envelope had shut it off.
            after = orders[kernel.FLOOR, end : end + int(np.argmax(np.append(pulling[end:], True)))]
            np.minimum(after, least_m_s, out=after)
    return section.drive(orders)


def _held_back(section: Section, way: Driven, least_m_s: float, pulling: bool) -> Floats:
    """The least speeds that get it over the climbs, with full power or none, as far as its brakes can keep to them."""
    speeds_m_s, forces = np.full(len(way.speeds_m_s), least_m_s), section.physics.forces.copy()
    forces[:, kernel.EFFORT] *= pulling
    kernel.work_back(section.physics._replace(forces=forces), speeds_m_s, False)
    speeds_m_s = np.minimum(speeds_m_s, way.speeds_m_s)
    return speeds_m_s if kernel.work_back(section.physics, speeds_m_s, True) < 0 else way.speeds_m_s
