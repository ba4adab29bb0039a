"""The trains' troubles with grades, gathered by hill and put into words."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from atcs.scenario.model import Scenario
from atcs.starting.check.concern import Concern, between, merged, named, once_each, units_of
from atcs.starting.check.grades import Trouble
from atcs.starting.check.ground import Ground

_ONE_HILL_M = 1000
"""Steep places that are no further apart are spoken of as one."""

_CLIMB = "The grade under {name} ({mass}, {power}) reaches {grade}, curves included, "
_DESCENT = (
    "The grade under {name} ({mass}, braking ratio {ratio}) reaches {grade}, and at {speed} a full service "
    "application holds it on {limit}. "
)
_STANDS = "Even with the line to itself it comes to a stand at {stands}, and never arrives. "
_WORDS = {
    "stall": f"will stall {{where}}. {_CLIMB}and it can start on {{limit}}. {_STANDS}"
    "It needs more locomotives, or less weight.",
    "no_start": f"cannot start {{where}}. {_CLIMB}and it can start on {{limit}}. It needs a run at it to get over. "
    "The dispatcher tries not to hold it there, which costs capacity. A slow order or a fault can leave it stalled.",
    "crawl": f"will crawl {{where}}. {_CLIMB}and it can keep up {{speed}} on {{limit}}. "
    "It holds the track for a long time, unless it is given more power.",
    "daunted": f"cannot be got down the descent {{where}}. {_DESCENT}{_STANDS}It needs better brakes, or less weight.",
    "runaway": f"will run away {{where}}. {_DESCENT}With the line to itself it reaches {{reaches}}. "
    "It needs better brakes, less weight or a lower limit.",
    "descent": f"cannot be stopped by the air brake alone {{where}}. {_DESCENT}It depends on its dynamic brake, which "
    "a penalty application cuts out, and is kept slow until it has authority to the foot.",
}


def hills(scenario: Scenario, troubles: Iterable[Trouble], grounds: Mapping[bool, Ground]) -> Iterator[Concern]:
    alike: defaultdict[tuple[str, bool], list[Trouble]] = defaultdict(list)
    for trouble in troubles:
        alike[trouble.kind, trouble.alike.up].append(trouble)
    for (_, up), found in alike.items():
        yield from (_concern(scenario, grounds[up], hill) for hill in _by_hill(found))


def _by_hill(troubles: list[Trouble]) -> list[list[Trouble]]:
    places = merged(((int(trouble.from_m), int(trouble.to_m)) for trouble in troubles), _ONE_HILL_M)
    groups: list[list[Trouble]] = [[] for _ in places]
    for trouble in troubles:
        groups[bisect_right(places, trouble.from_m, key=lambda place: place[0]) - 1].append(trouble)
    return groups


def _concern(scenario: Scenario, ground: Ground, troubles: list[Trouble]) -> Concern:
    worst, units = max(troubles, key=lambda trouble: trouble.grade - trouble.limit), units_of(scenario)
    trains = once_each(trouble.alike.names for trouble in (worst, *troubles))
    ends_m = (ground.at_m(min(each.from_m for each in troubles)), ground.at_m(max(each.to_m for each in troubles)))
    rest = _WORDS[worst.kind].format(
        where=between(scenario, *ends_m),
        name=worst.alike.names[0],
        mass=units.mass.written(worst.consist.mass_kg),
        power=units.power.written(worst.consist.power_w),
        ratio=f"{worst.consist.braking_permille / 10:g} %",
        grade=f"{round(100 * worst.grade, 2) + 0.0:g} %",
        limit=f"at most {round(100 * worst.limit, 2):g} %" if worst.limit > 0 else "no grade at all",
        speed=units.speed.written(worst.speed_m_s, 0),
        stands=scenario.posts.name(worst.stands_m),
        reaches=units.speed.written(worst.reaches_m_s, 0),
    )
    text = f"Going {scenario.directions[not worst.alike.up]}, {named(trains)} {rest}"
    return Concern(worst.kind, text, trains, ((min(ends_m), max(ends_m)),))
