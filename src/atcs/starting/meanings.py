"""What each table, column and setting means, in a line, for an editor's hints and a workbook's help.

Columns go by their first spelling. The words name no unit, since they serve every spelling.
"""

import ast
import inspect
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from atcs.protocol.dispatching import Dispatching
from atcs.protocol.rules import Control
from atcs.scenario.schema import TOP_LEVEL
from atcs.tables.columns import Column, Columns

TOP = ""
"""In place of a table's name, for the keys of the top level."""


class Meaning(NamedTuple):
    text: str
    default: str = ""

    def __str__(self) -> str:
        return f"{self.text} Default: {self.default}." if self.default else self.text


_Meanings = dict[str, str | tuple[str, str]]

_SPAN: _Meanings = {"from_km": "Where it begins: the lower distance.", "to_km": "Where it ends: the higher distance."}
_PRIORITY: _Meanings = {"priority": ("1 is the highest, and 4 the lowest.", "3")}
_CONSIST: _Meanings = {
    "direction": "One of the scenario's directions.",
    "depart": "When it is ready to leave, counted from the first midnight.",
    "tonnes": "The weight of the whole train, locomotives included.",
    "kw": "The rated power of all its locomotives together.",
    "locomotive": ("The type of its locomotives, from the locomotives table.", "standard diesels"),
    "length_m": ("The length of the whole train. Give this, or cars, or both.", "17.7 m (58 ft) a car"),
    "cars": ("How many cars it has. A light engine has 0, and a length.", "from its length"),
    "class": "Groups trains for speed limits and reports.",
    "max_speed_kmh": ("The fastest that it may run.", "the line's limit"),
    "lead_locomotive": "It does not start while another train has this locomotive.",
    "crew": "It does not start while another train has this crew.",
    **_PRIORITY,
}
_ADDS: _Meanings = {
    "add_cars": "Cars picked up, or set out if negative.",
    "add_tonnes": ("Weight picked up, or set out if negative.", "like the rest of the train"),
    "add_locomotives": "Locomotives picked up, or set out if negative.",
    "add_kw": ("Power picked up, or set out if negative.", "like the rest of the train"),
}
_WORK: _Meanings = {
    "admit": ("With restricted, the foreman lets trains through.", "none"),
    "vehicle": "The gang's work vehicle, from the roster.",
    "set_on_km": ("Where the vehicle is put on the track.", "at the work"),
}
_CURVE: _Meanings = {
    "locomotive": "A name from the locomotives table.",
    "speed_kmh": "The speed at this point of the curve.",
    "effort_kn": "One unit's effort at the rail.",
    "notch": "The name of a notch, grouping or field step. Its rows are one curve.",
    "motor_a": "The current in one motor, in amperes.",
    "line_a": "The line current, in amperes.",
    "paths": "The number of parallel paths, which multiplies motor_a to give the line current.",
}

_MEANINGS: dict[str, _Meanings] = {
    TOP: {
        "format": "The version of this format. Leave it as it is.",
        "name": ("A title for reports.", "the folder's or file's"),
        "signalling": ("Fixed, virtual or moving block. --signalling overrides it.", "moving"),
        "dispatcher": ("Who plans the meets and passes. --dispatcher overrides it.", "lookahead"),
        "seed": ("The same seed gives the same run. --seed overrides it.", "1"),
        "days": ("The trains repeat every 24 hours, for this many days.", "1"),
        "directions": ("What to call travel towards higher distances, then lower.", "east, west"),
        "external": "Nodes that your own programs play: safety, management, handler, wayside-N, or an id.",
        "posts": "Ties the posts that are painted on the line, with their equations, to true distance.",
        "profile": "The line from end to end, with no gap: its speeds, grades and curves. Its track is called main.",
        "limits": "Permanent speed limits that apply as well as the profile's.",
        "tracks": "Every track other than main: sidings, further mains and spurs.",
        "crossovers": "Ways from one track to another. A universal crossover is two rows.",
        "signals": "Signals besides those at turnouts and the ends of the line.",
        "devices": "Movable bridges, diamonds, highway crossings and detectors.",
        "base_stations": "Radio coverage. With none listed, it is complete.",
        "locomotives": "Types of locomotive that trains may name. Each figure is for one unit.",
        "effort_curves": "Tractive effort against speed, for the types of locomotive.",
        "brake_curves": "Dynamic or regenerative braking against speed, for the types of locomotive.",
        "trains": "One day's trains.",
        "stops": "Where trains stop, wait, change crews, pick up and set out.",
        "roster": "The locomotives and work vehicles. With none listed, any name is valid.",
        "yards": "How fast the yards at the ends take trains. By default they take any number.",
        "slow_orders": "Temporary speed limits.",
        "gangs": "Track forces, and the track and time that they want.",
        "faults": "What goes wrong, and when.",
        "message_faults": "Messages that the radio loses, delays, repeats or garbles.",
        "commands": "What dispatchers, enginemen and foremen do, and when.",
        "fixed_block": "The signals. Their blocks are the track circuits under any signalling.",
        "radio": "How well the radio works.",
        "crews": "Hours of service.",
        "random": "Random lateness and dwell.",
        "control": "Every timer and margin that decides safety or capacity.",
        "dispatch": "How the dispatcher plans.",
    },
    "posts": {
        "post": "As it is painted, such as 101 or 101.2X.",
        "at_km": "Its true distance along the line.",
        "ahead": "At an equation, the post from which the count goes on.",
    },
    "profile": {
        **_SPAN,
        "speed_kmh": "The speed limit.",
        "grade_pct": ("Per cent. Positive climbs towards higher distances.", "0"),
        "curve_deg": ("Degree of curve.", "0"),
        "passenger_speed_kmh": ("The limit for passenger trains.", "the same as for freight"),
    },
    "limits": {
        **_SPAN,
        "speed_kmh": "The speed limit.",
        "direction": ("The direction that it binds.", "both"),
        "track": ("The track that it is on.", "any"),
        "class": ("The class of train that it binds.", "any"),
    },
    "tracks": {
        **_SPAN,
        "name": "What it is called. The track main is always there, and is not listed.",
        "kind": "Only a main may run from end to end. A spur is used only by trains that stop on it.",
        "speed_kmh": ("Its speed limit.", "40 km/h, or on a main the profile's"),
        "turnout_speed_kmh": ("The limit through its turnouts.", "the track's"),
        "beside": ("The track that its turnouts are on.", "main"),
        "switches": ("Crews must stop to line hand switches.", "power"),
    },
    "crossovers": {
        "at_km": "Where its middle is.",
        "from_track": "The track that it leaves, going towards higher distances.",
        "to_track": "The track that it leads to.",
        "speed_kmh": ("The limit through it.", "40 km/h"),
    },
    "signals": {
        "at_km": "Where it stands.",
        "track": ("The track that it governs.", "every main"),
        "direction": ("The direction that it governs.", "both"),
    },
    "devices": {
        "name": "What it is called.",
        "kind": "What it is. It lies across every track.",
        "at_km": "Where it is.",
        "per_hour": ("How often a boat, or the other railroad's train, comes.", "0 at a bridge, 1 at a diamond"),
        "minutes": ("How long each needs.", "8 at a bridge, 3 at a diamond"),
    },
    "base_stations": {**_SPAN, "name": "What it is called. Each is one channel, and covers every track."},
    "locomotives": {
        "name": "What trains call the type.",
        "tonnes": "The weight of one unit.",
        "kind": ("Where its power comes from.", "diesel"),
        "kw": ("Its rated power.", "from its effort curves"),
        "line_v": "Electric: the voltage that turns line_a into power.",
        "efficiency": ("Power at the rail over power drawn, where the curves give no draw.", "0.8"),
        "regen_efficiency": ("Electric: power returned to the line over the electric brake's at the rail.", "0"),
        "auxiliary_kw": ("Drawn all the time.", "0"),
        "fuel_l_kwh": ("Diesel: litres burnt for each kWh drawn from the engine.", "0.24"),
        "idle_l_h": ("Diesel: litres an hour burnt all the time, on top of that.", "15"),
    },
    "effort_curves": {
        **_CURVE,
        "drawn_kw": "Drawn from the engine or the line, without the auxiliaries.",
        "fuel_l_h": "Litres an hour, with idling and the auxiliaries.",
    },
    "brake_curves": {**_CURVE, "returned_kw": "Returned to the line."},
    "trains": {
        **_CONSIST,
        "id": "Its name or number, which no other train or gang has.",
        "passenger": ("Whether it has passenger speeds and brakes.", "no"),
        "locomotives": ("How many it has.", "one for each 3,300 kW (4,400 hp)"),
        "remote_locomotives": ("How many of them are at the rear.", "0"),
        "axles": ("How many it has.", "4 a car and 6 a locomotive"),
        "braking_ratio": ("Its net braking ratio, as a fraction.", "estimated from the load"),
        "from_km": ("Where its head stands on the main as it starts.", "the yard"),
        "to_km": ("Where its run ends.", "the far yard"),
        "entry_speed_kmh": ("It comes out of the yard at this speed.", "0"),
        "equipped": ("If not, it gets its authorities by voice.", "yes"),
        "standard_time": "The running time that it is allowed.",
        "on_duty": ("When its crew came on duty.", "when it really leaves"),
    },
    "stops": {
        **_ADDS,
        "train": "An id from the trains table.",
        "at_km": "Where its head stops.",
        "minutes": ("How long it stands.", "0"),
        "not_before": "The earliest time to leave, or to pass.",
        "kind": ("clear is in a siding or spur, pass keeps a time without stopping, and crew changes crews.", "stop"),
        "track": ("The track to stop on.", "whichever it is on"),
    },
    "roster": {
        "id": "Its name or number.",
        "kind": ("What it is.", "locomotive"),
        "in_service": ("Whether it may be used.", "yes"),
        "fuel_l": ("Litres in a locomotive's tank as each run starts.", "18,000"),
    },
    "yards": {
        "at_km": "The end of the line that the yard lies beyond.",
        "trains_per_hour": "Arrivals there are spaced to this rate.",
    },
    "slow_orders": {
        **_SPAN,
        "speed_kmh": "The speed limit.",
        "track": ("The track that it is on.", "any"),
        "start": ("When it comes into force.", "00:00"),
        "minutes": ("How long it lasts.", "never lifted"),
    },
    "gangs": {
        **_SPAN,
        **_WORK,
        **_PRIORITY,
        "id": "Its name, which no train or other gang has.",
        "start": "When the foreman wants the track.",
        "minutes": "How long he wants it for.",
        "track": ("The track that he wants.", "main"),
        "speed_kmh": ("The speed at which he lets trains through.", "32 km/h (20 mph)"),
        "text": "What the work is, for its report.",
    },
    "faults": {
        "kind": "What goes wrong.",
        "start": "It begins no earlier than this.",
        "minutes": ("How long it lasts.", "never mended"),
        "train": "The train that has it.",
        "at_km": "Its place.",
        "track": "Its track. For a hotbox, the siding or spur where the car is set out.",
        "node": "For crash and radio_outage: safety, management, handler, wayside-N, or an id.",
        "value": ("How bad it is, in the measure that its kind has.", "by kind"),
    },
    "message_faults": {
        "action": "What happens to the messages that match.",
        "sender": ("safety, management, console, wayside-N, or an id.", "any"),
        "receiver": ("safety, management, console, wayside-N, or an id.", "any"),
        "type": ("A type of message, such as location_report.", "any"),
        "nth": ("Only this one of those that match, counted from 1.", "all"),
        "start": ("Only messages sent from this time.", "the start of the run"),
        "minutes": ("And for this long.", "the rest of the run"),
        "delay_s": ("Seconds by which a delay makes it late, or a duplicate follows it.", "0"),
    },
    "commands": {
        **_SPAN,
        **_CONSIST,
        **_ADDS,
        **_WORK,
        "do": "The command. Each takes only some of the other columns.",
        "start": "When it is given.",
        "train": "The train that it is for, or whose crew gives it.",
        "gang": "The gang that it is for, or whose foreman gives it.",
        "over": "For prefer: the train that waits.",
        "node": "For code: the wayside unit.",
        "device": "The bridge to open or close.",
        "to_km": "Where the limits, the authority or the move ends.",
        "at_km": "The place of the switch or the work.",
        "track": "The track that it is about.",
        "speed_kmh": "The speed of a slow order, or at which a foreman lets a train through.",
        "minutes": "How long the notice or the work lasts.",
        "text": "The words of a notice or a report.",
        "authority": ("For grant: the kind of authority.", "proceed"),
        "stack": ("For grant: whether to issue track as it comes free, and not refuse a conflict.", "no"),
        "notice": "For lift: the number of the command that issued the notice.",
        "lie": "For line_switch: how the switch is to lie.",
        "steps": "For code: the control code. With none, the unit's indications are recalled.",
        "throttle": ("For drive: the notch. Below 0 is the dynamic brake.", "0"),
        "brake": ("For drive: per cent of a full service application.", "0"),
        "emergency": ("For drive: whether to apply the emergency brake.", "no"),
    },
    "fixed_block": {
        "block_km": ("Signals are added so that no block is longer. 0 adds none.", "2.4 km"),
        "aspects": ("How many aspects a signal has.", "3"),
        "sighting_m": ("How far off an engineman can read a signal.", "400 m"),
        "cab_updates": ("Whether the cab shows a better aspect at once.", "no"),
    },
    "radio": {
        "loss": ("The chance that a message is lost.", "0"),
        "duplicate": ("The chance that a message comes twice.", "0"),
        "corrupt": ("The chance that a message is garbled.", "0"),
        "latency_s": ("Seconds that a message takes.", "1"),
        "jitter_s": ("It takes up to this many more.", "0"),
        "channel_bit_s": ("What each base station carries, both ways together.", "4800"),
        "units": "The wayside units that have no land line, or all.",
        "relay_km": ("How far beyond its territory a locomotive can hear such a unit.", "8 km"),
    },
    "crews": {
        "hours": ("How long a crew may be on duty.", "12"),
        "relief_minutes": ("How long a train waits for a new crew when those have run out.", "90"),
    },
    "random": {
        "late_minutes": ("The mean lateness of the trains that are late.", "0"),
        "late_share": ("The share of trains that are late.", "1"),
        "dwell_spread": ("The standard deviation of each stop's minutes, as a share of them.", "0"),
    },
}
_RECORDS = {"control": Control, "dispatch": Dispatching}
"""These say for themselves what their settings mean."""


def meaning(table: str, column: Column) -> Meaning:
    found = (_documented(table) if table in _RECORDS else _MEANINGS.get(table, {})).get(column.heading, "")
    return Meaning(found) if isinstance(found, str) else Meaning(*found)


def about(name: str) -> str:
    """A whole table, or a section of settings."""
    return meaning(TOP, column_spelt(name, TOP_LEVEL)).text


def column_spelt(heading: str, columns: Columns) -> Column:
    return next(column for column in columns if heading in column.spellings)


@cache
def _documented(section: str) -> _Meanings:
    """Python keeps no docstring of an attribute, so they are read from the source."""
    record = _RECORDS[section]
    (definition,) = ast.parse(inspect.getsource(record)).body
    meanings: _Meanings = {}
    for pair in pairwise(ast.iter_child_nodes(definition)):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                meanings[key] = (" ".join(text.split()), f"{getattr(record(), key)}{' m' * key.endswith('_m')}")
    return meanings
