"""Every unit, once. Inside, all is in metres, seconds, kilograms, newtons and watts: `MILE_M` is a mile in metres."""

from typing import Final

DAY_S: Final = 86_400
KM_M: Final = 1000
MILE_M: Final = 1609.344
FOOT_M: Final = 0.3048
KMH_PER_M_S: Final = 3.6
MPH_M_S: Final = 0.44704
GRAVITY_M_S2: Final = 9.80665
TONNE_KG: Final = 1000
SHORT_TON_KG: Final = 907.18474
POUND_N: Final = 4.448222
KW_W: Final = 1000
HP_W: Final = 745.69987158227
KWH_J: Final = 3.6e6
GALLON_L: Final = 3.785411784
"""The US one."""
