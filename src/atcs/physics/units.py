"""Constants and conversions."""

GRAVITY_M_S2 = 9.80665
MPH_M_S = 0.44704
POUND_N = 4.448222
SHORT_TON_KG = 907.18474
