"""Posts for the 40 km line of `tests.support.running`, whose siding is from km 18 to 22."""

MILE_M = 1609.344

RISING = [
    {"post": "100", "at_mi": 0},
    {"post": "104", "at_mi": 4},
    {"post": "105", "at_mi": 5.5},
    {"post": "109.5", "at_mi": 10, "ahead": "108X"},
    {"post": "112X", "at_mi": 14, "ahead": "112"},
    {"post": "115.97", "at_mi": 18, "ahead": "130.04"},
    {"post": "137", "at_mi": 25},
]
FALLING = [
    {"post": "240", "at_km": 0},
    {"post": "231", "at_km": 9},
    {"post": "231A", "at_km": 10},
    {"post": "230", "at_km": 11},
    {"post": "211", "at_km": 30, "ahead": "3"},
    {"post": "-7", "at_km": 40},
]
TWICE = [{"post": "0", "at_km": 0}, {"post": "25", "at_km": 25, "ahead": "15"}, {"post": "30", "at_km": 40}]
