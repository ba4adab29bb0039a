"""An invented line and its trains, from a few figures: something that runs, to be edited into the real thing."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import permutations
from math import ceil
from typing import NamedTuple

from atcs.physics.forces import LOCOMOTIVE_KG
from atcs.protocol.base import InputError
from atcs.protocol.rules import Control
from atcs.scenario.document import Document, Entry
from atcs.scenario.model import FOULING_M, MAIN
from atcs.scenario.schema import FORMAT, TOP_LEVEL
from atcs.scenario.trains import CAR_M, LOCOMOTIVE_W
from atcs.starting.units import METRIC, US, Units
from atcs.tables.cells import Misfit, Time
from atcs.tables.problems import printable
from atcs.track.margins import berth_margin_m
from atcs.units import DAY_S, HP_W, KM_M, KMH_PER_M_S, MILE_M, MPH_M_S

LENGTHS_M = (2 * KM_M, 5000 * KM_M)
SPACINGS_M = (KM_M, 5000 * KM_M)
SIDINGS_M = (400, 20 * KM_M)
SPEEDS_M_S = (15 / KMH_PER_M_S, 200 / KMH_PER_M_S)
MOST_TRAINS_PER_DAY = 720
MOST_PLACES = 1000
_PLAIN_M = 300
"""The least plain line between two sidings, or between one and a yard."""
_SECOND_MAIN = "Main 2"
_STAGGER = (0.1, 0.9, -0.5, 0.5, -0.9)
"""How much later than its partner a westward train leaves, so that the meets are not all at one siding."""
_TREES = (
    *("Alder", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Ginkgo", "Hazel", "Ironwood", "Juniper", "Kauri", "Larch"),
    *("Maple", "Nutmeg", "Oak", "Pine", "Quince", "Rowan", "Spruce", "Tamarack", "Umbrella", "Viburnum", "Willow"),
)


class _Usual(NamedTuple):
    """Round figures, in one system of units."""

    length_m: float
    spacing_m: float
    siding_m: float
    speed_m_s: float
    turnout_m_s: float
    block_m: float
    locomotive_w: float


_USUAL = {
    METRIC: _Usual(90 * KM_M, 15 * KM_M, 2500, 80 / KMH_PER_M_S, 40 / KMH_PER_M_S, 3 * KM_M, LOCOMOTIVE_W),
    US: _Usual(60 * MILE_M, 10 * MILE_M, 1.6 * MILE_M, 50 * MPH_M_S, 25 * MPH_M_S, 2 * MILE_M, 4400 * HP_W),
}


class _Class(NamedTuple):
    name: str
    priority: int
    cars: int
    car_kg: int
    locomotives: int
    top_m_s: float


_CLASSES = (
    _Class("intermodal", 2, 100, 50_000, 3, 70 * MPH_M_S),
    _Class("manifest", 3, 80, 75_000, 2, 60 * MPH_M_S),
)


@dataclass(frozen=True)
class Sketch:
    name: str
    units: Units
    length_m: float
    spacing_m: float
    """Between the middles of sidings, or on double track between crossovers."""
    siding_m: float
    speed_m_s: float
    trains_per_day: int
    double_track: bool

    @property
    def places_m(self) -> list[float]:
        """As far apart as was asked, and set in the middle of the line."""
        count = max(round(self.length_m / self.spacing_m) - 1, 1) if self.spacing_m < self.length_m else 0
        first_m = (self.length_m - (count - 1) * self.spacing_m) / 2
        return [first_m + number * self.spacing_m for number in range(count)]

    def __str__(self) -> str:
        tracks, place = ("double", "universal crossover") if self.double_track else ("single", "siding")
        places, trains = len(self.places_m), self.trains_per_day
        line = f"{self.units.distance.written(self.length_m)} of {tracks} track"
        return f"{line}, {places} {place}{'s' * (places != 1)}, {trains} train{'s' * (trains != 1)} a day"


def sketch_of(name: str, figures: Mapping[str, float | None], trains_per_day: int, *, double_track: bool) -> Sketch:
    """`figures` are by option, such as `--length-km`. One that is left out is chosen to suit the others."""
    given = {option: number for option, number in figures.items() if number is not None}
    units = US if any(option.endswith(("-mi", "-ft", "-mph")) for option in given) else METRIC
    usual = _USUAL[units]
    length_m = _figure(given, "--length", "distance", LENGTHS_M)
    spacing_m = _figure(given, "--siding-spacing", "distance", SPACINGS_M)
    siding_m = _figure(given, "--siding-length", "length", SIDINGS_M)
    speed_m_s = _figure(given, "--speed", "speed", SPEEDS_M_S) or usual.speed_m_s
    if not 1 <= trains_per_day <= MOST_TRAINS_PER_DAY:
        raise InputError(f"--trains-per-day: {trains_per_day} is out of range; expected 1 to {MOST_TRAINS_PER_DAY}")
    if double_track and siding_m:
        raise InputError("--double-track: it has crossovers and no sidings; expected no siding length")
    length_m = length_m or max(usual.length_m, 2 * (spacing_m or 0))
    spacing_m = spacing_m or min(max(usual.spacing_m, 2 * (siding_m or 0)), length_m / 2)
    siding_m = siding_m or min(usual.siding_m, spacing_m / 2)
    sketch = Sketch(_title(name), units, length_m, spacing_m, siding_m, speed_m_s, trains_per_day, double_track)
    _check_room(sketch)
    return sketch


def _figure(given: Mapping[str, float], stem: str, measure: str, bounds: tuple[float, float]) -> float | None:
    both = {f"{stem}-{unit.name}": unit for unit in (getattr(units, measure) for units in (METRIC, US))}
    options = [option for option in both if option in given]
    if len(options) > 1:
        raise InputError(f"{options[0]}: {options[1]} is given too; expected only one of them")
    for option in options:
        unit, number = both[option], given[option]
        low, high = map(unit.figure, bounds)
        if not low <= number <= high:
            raise InputError(f"{option}: {number:g} is out of range; expected {low} to {high}")
        return float(number * unit.size)
    return None


def _title(name: str) -> str:
    kind = next(column.spellings["name"] for column in TOP_LEVEL if column.key == "name")
    try:
        return str(kind.parse(name))
    except Misfit as misfit:
        raise InputError(printable(f"--name: {misfit}; expected {kind.expected}")) from None


def _check_room(sketch: Sketch) -> None:
    distance, length = sketch.units.distance, sketch.units.length
    option, places_m = f"--siding-spacing-{distance.name}", sketch.places_m
    if not places_m:
        cause = f"{distance.written(sketch.spacing_m)} is no less than the line's {distance.written(sketch.length_m)}"
        raise InputError(f"{option}: {cause}; expected a spacing shorter than the line")
    if len(places_m) > MOST_PLACES:
        raise InputError(f"{option}: that makes {len(places_m)} sidings or crossovers; expected at most {MOST_PLACES}")
    longest_m = min(sketch.spacing_m - _PLAIN_M, 2 * (places_m[0] - _PLAIN_M))
    if sketch.siding_m > longest_m and not sketch.double_track:
        cause = f"sidings of {length.written(sketch.siding_m)} do not fit {distance.written(sketch.spacing_m)} apart"
        expected = f"at most {length.written(longest_m)}, or a wider {option}"
        raise InputError(f"--siding-length-{length.name}: {cause}; expected {expected}")


def document_of(sketch: Sketch) -> Document:
    distance, speed = sketch.units.distance, sketch.units.speed
    level = {f"speed_{speed.name}": speed.figure(sketch.speed_m_s), "grade_pct": 0, "curve_deg": 0}
    if sketch.double_track:
        second = {"name": _SECOND_MAIN, "kind": "main", **_span(sketch, 0, sketch.length_m)}
        trackwork = {"tracks": [second], "crossovers": list(_crossovers(sketch))}
    else:
        trackwork = {"tracks": list(_sidings(sketch))}
    return {
        "format": FORMAT,
        "name": sketch.name,
        "signalling": "moving",
        "days": 1,
        "directions": ["east", "west"],
        "profile": [_span(sketch, 0, sketch.length_m) | level],
        **trackwork,
        "trains": list(_trains(sketch)),
        "fixed_block": {f"block_{distance.name}": distance.figure(_USUAL[sketch.units].block_m), "aspects": 3},
    }


def _span(sketch: Sketch, from_m: float, to_m: float) -> Entry:
    distance = sketch.units.distance
    return {f"from_{distance.name}": distance.figure(from_m), f"to_{distance.name}": distance.figure(to_m)}


def _slow(sketch: Sketch) -> Entry:
    speed = sketch.units.speed
    return {f"speed_{speed.name}": speed.figure(min(_USUAL[sketch.units].turnout_m_s, sketch.speed_m_s))}


def _sidings(sketch: Sketch) -> Iterator[Entry]:
    places_m = sketch.places_m
    for number, at_m in enumerate(places_m):
        name = _TREES[number] if len(places_m) <= len(_TREES) else f"S{number + 1}"
        span = _span(sketch, at_m - sketch.siding_m / 2, at_m + sketch.siding_m / 2)
        yield {"name": name, "kind": "siding", **span, **_slow(sketch)}


def _crossovers(sketch: Sketch) -> Iterator[Entry]:
    distance = sketch.units.distance
    for at_m in sketch.places_m:
        for one, other in permutations((MAIN, _SECOND_MAIN)):
            yield {f"at_{distance.name}": distance.figure(at_m), "from_track": one, "to_track": other, **_slow(sketch)}


def _trains(sketch: Sketch) -> Iterator[Entry]:
    """In pairs through the day, each of which meets somewhere on the line. Eastward trains have even numbers."""
    consists = [_consist(sketch, kind) for kind in _CLASSES]
    slot_s = DAY_S / ceil(sketch.trains_per_day / 2)
    reach_s = min(slot_s / 3, 0.8 * sketch.length_m / sketch.speed_m_s)
    for number in range(sketch.trains_per_day):
        pair, west = divmod(number, 2)
        later_s = west * reach_s * _STAGGER[pair % len(_STAGGER)]
        yield {
            "id": 102 + 2 * pair - west,
            "direction": "west" if west else "east",
            "depart": Time.written(60 * int(((pair + 0.5) * slot_s + later_s) // 60)),
            **consists[(pair + west * (pair // 2)) % len(consists)],
        }


def _consist(sketch: Sketch, kind: _Class) -> Entry:
    """Cut down, with its power, to what the sidings hold."""
    _, _, speed, mass, power = sketch.units
    room_m = sketch.siding_m - 2 * FOULING_M - berth_margin_m(Control()) - CAR_M
    cars = kind.cars if sketch.double_track else min(kind.cars, int(room_m / CAR_M))
    locomotives = max(round(kind.locomotives * cars / kind.cars), 1)
    return {
        "class": kind.name,
        "priority": kind.priority,
        "cars": cars,
        mass.name: round(mass.figure(cars * kind.car_kg + locomotives * LOCOMOTIVE_KG), -2),
        power.name: power.figure(locomotives * _USUAL[sketch.units].locomotive_w),
        f"max_speed_{speed.name}": 5 * round(speed.figure(kind.top_m_s) / 5),
    }
