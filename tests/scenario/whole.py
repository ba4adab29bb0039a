"""A railroad that uses every table, on a line that starts at km 1,200.5."""

from tests.tables.forms import Word as W
from tests.tables.forms import at

MILL, CREEK = W("Mill"), W("Côte Creek")
TABLES = {
    "posts": [
        {"post": 101, "at_km": 1200.5},
        {"post": 121.2, "ahead": "118.5X", "at_km": 1220.75},
        {"post": "140X", "at_km": 1242.25},
    ],
    "profile": [
        {"from_km": 1200.5, "to_km": 1220.75, "speed_kmh": 80, "grade_pct": -0.25, "curve_deg": 1.5},
        {"from_km": 1220.75, "to_km": 1240, "speed_kmh": 72.5, "grade_pct": 0.125, "passenger_speed_kmh": 100},
    ],
    "limits": [
        {"from_km": 1203, "to_km": 1204.5, "speed_kmh": 40, "direction": W("east"), "class": W("ore")},
        {"from_km": 1219, "to_km": 1220, "speed_kmh": 20.5, "track": CREEK},
    ],
    "tracks": [
        {"name": "Côte Creek", "kind": W("siding"), "from_km": 1218, "to_km": 1222.125, "switches": W("power")},
        {"name": "Mill", "kind": W("spur"), "from_km": 1219, "to_km": 1221.5, "beside": CREEK},
    ],
    "crossovers": [
        {"at_km": 1219.5, "from_track": W("main"), "to_track": CREEK},
        {"at_km": 1220.5, "from_track": CREEK, "to_track": W("main"), "speed_kmh": 32.5},
    ],
    "signals": [{"at_km": 1205.25, "direction": W("west")}, {"at_km": 1230, "track": W("main")}],
    "devices": [
        {"name": "Swing", "kind": W("bridge"), "at_km": 1210.5, "per_hour": 0.5, "minutes": 7.5},
        {"name": "Gorge", "kind": W("slide_fence"), "at_km": 1235},
    ],
    "base_stations": [
        {"name": "Hill", "from_km": 1200.5, "to_km": 1225},
        {"name": "Dale", "from_km": 1220, "to_km": 1240},
    ],
    "locomotives": [
        {"name": "Class é", "tonnes": 126.5, "kind": W("electric"), "kw": 4200, "line_v": 25_000},
        {"name": "Switcher", "tonnes": 110, "kw": 1100.5},
    ],
    "effort_curves": [
        {"locomotive": W("Class é"), "speed_kmh": 0, "effort_kn": 300.5},
        {"locomotive": W("Class é"), "speed_kmh": 120, "effort_kn": 90},
    ],
    "brake_curves": [
        {"locomotive": W("Class é"), "speed_kmh": 5, "effort_kn": 150.5},
        {"locomotive": W("Class é"), "speed_kmh": 120, "effort_kn": 80},
    ],
    "trains": [
        {"id": "a1", "direction": W("east"), "depart": at(18, 10), "length_m": 1500, "tonnes": 6000.5, "kw": 9900}
        | {"class": "ore", "passenger": False, "on_duty": at(17, 30), "lead_locomotive": W("u7")},
        {"id": "902", "direction": W("west"), "depart": at(18, 10), "cars": 9, "tonnes": 1200, "passenger": True}
        | {"locomotive": W("Class é"), "standard_time": at(1, 5), "from_km": 1238.5},
        {"id": "903", "direction": W("west"), "depart": at(26, 30), "cars": 50, "tonnes": 3000, "kw": 3300},
    ],
    "stops": [
        {"train": W("a1"), "at_km": 1220, "kind": W("clear"), "track": CREEK, "minutes": 2.5, "add_cars": 20},
        {"train": W("a1"), "at_km": 1231.5, "not_before": at(19, 5), "add_tonnes": -1250.5, "add_cars": -10},
    ],
    "roster": [
        {"id": "u7", "fuel_l": 12_000, "in_service": True},
        {"id": "Tamper", "kind": W("work_vehicle")},
        {"id": "u8", "in_service": False},
    ],
    "yards": [{"at_km": 1200.5, "trains_per_hour": 2.5}, {"at_km": 1240, "trains_per_hour": 4}],
    "slow_orders": [
        {"from_km": 1207, "to_km": 1207.5, "speed_kmh": 15, "start": at(0, 5), "minutes": 1440},
        {"from_km": 1219.5, "to_km": 1220, "speed_kmh": 10, "start": at(12, 40), "track": MILL},
    ],
    "gangs": [
        {"id": "G1", "from_km": 1230, "to_km": 1232.5, "start": at(13, 10), "minutes": 15, "vehicle": W("Tamper")},
        {"id": "G2", "from_km": 1202, "to_km": 1203, "start": at(13, 10), "minutes": 20, "admit": W("restricted")},
    ],
    "faults": [
        {"kind": W("broken_rail"), "start": at(20, 5), "minutes": 10, "at_km": 1226.25},
        {"kind": W("weak_brakes"), "start": at(20, 5), "train": W("a1"), "value": 0.875},
        {"kind": W("bridge_open"), "start": at(9, 0), "minutes": 5, "node": W("Swing")},
    ],
    "message_faults": [
        {"action": W("delay"), "sender": W("safety"), "receiver": W("a1"), "nth": 1000, "delay_s": 2.5}
        | {"start": at(18, 20)},
    ],
    "commands": [
        {"do": W("slow_order"), "start": at(15, 45), "from_km": 1211, "to_km": 1211.5, "speed_kmh": 25},
        {"do": W("grant"), "start": at(18, 15), "train": W("a1"), "to_km": 1217.5, "stack": True},
    ],
}
SETTINGS = {"format": 1, "name": "Whole"}
