"""Constants and conversions."""

from typing import Final

GRAVITY_M_S2: Final = 9.80665
MPH_M_S: Final = 0.44704
POUND_N: Final = 4.448222
SHORT_TON_KG: Final = 907.18474
