"""What each screen is sent. Track is given as spans, and speeds in km/h."""

from typing import Any

Json = dict[str, Any]


def km_h(speed_m_s: float) -> float:
    return round(speed_m_s * 3.6, 1)
