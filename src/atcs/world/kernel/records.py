"""The flat records that the compiled kernel works on."""

from struct import Struct
from typing import Final

import numpy as np

from atcs.physics import air_brake
from atcs.protocol.traffic import MOST_EFFORTS

SPEED, FORCE = range(2)
"""The columns of a locomotive's curve."""
SPEEDS, SHARES = 128, 9
DRAWN, BURNT, RETURNED = range(3)
"""The meter's tables, by speed and by the share of one unit's full effort: the watts, and the litres a second, that
its curves take beyond its plain figures; and the share of its braking work that it returns."""

BUILD = np.dtype(
    [
        ("length_m", "f8"),
        ("mass_kg", "f8"),
        ("power_w", "f8"),
        ("locomotives_kg", "f8"),
        ("davis_a", "f8"),
        ("davis_b", "f8"),
        ("davis_c", "f8"),
        ("shoe_m_s2", "f8"),
        ("pipes_m", "f8", (air_brake.SECTIONS,)),
        ("odometer_scale", "f8"),
        ("integrity_s", "i8"),
        # What the engineman takes the train to be.
        ("max_speed_m_s", "f8"),
        ("trusted_shoe_m_s2", "f8"),
        ("trusted_drag_m_s2", "f8"),
        ("lead_s", "f8"),
        ("engineman_lead_s", "f8"),
        ("doubt_m", "f8"),
        ("asleep", "?"),
        # A person's hands on the controls.
        ("by_hand", "?"),
        ("throttle", "f8"),
        ("brake_handle", "f8"),
        ("no_start", "?"),
        # Its locomotives. `units` is the power that it has left, in sound ones, and `running` those not shut down.
        ("units", "f8"),
        ("running", "f8"),
        ("power_share", "f8"),
        ("effort_points", "i8"),
        ("brake_points", "i8"),
        ("meter_step_m_s", "f8"),
        ("efforts", "f8", (MOST_EFFORTS, 2)),
        ("brakes", "f8", (MOST_EFFORTS, 2)),
        ("meter", "f4", (3, SPEEDS, SHARES)),
    ],
    align=True,
)
"""A train as it really is."""

STATE = np.dtype(
    [
        ("t_s", "i8"),
        ("head_m", "f8"),
        ("speed_m_s", "f8"),
        ("odometer_m", "f8"),
        ("whole_odometer_m", "f8"),
        ("handle", "f8"),
        ("work_j", "f8"),
        # Also for `meter`: the locomotives' own braking, their seconds since the train first moved, and its tables.
        ("braked_j", "f8"),
        ("unit_s", "f8"),
        ("extra_j", "f8"),
        ("extra_l", "f8"),
        *air_brake.STATE,
    ],
    align=True,
)
"""A train at one second."""

_ORDERED = [
    # For the engineman.
    ("stop_by_odometer_m", "d"),
    ("stop_at_m", "d"),
    ("go_s", "q"),
    ("forced_handle", "d"),
    # When the kernel must return.
    ("until_m", "d"),
    ("wake_odometer_m", "d"),
    ("wake_speed_m_s", "d"),
    ("wake_held", "d"),
    ("wake_air", "d"),
]
ORDERS = np.dtype([*_ORDERED, ("handles", "f8", (air_brake.HISTORY_S,))], align=True)
"""`handles` is where the engineman has had the brake handle. It is too long to copy with each second's state."""
pack_orders: Final = Struct("".join(code for _, code in _ORDERED)).pack_into
"""Writes all but `handles` into an array's bytes, in that order, much faster than numpy would field by field."""

MARK, HEIGHT, AREA, BEND = range(4)
"""The rows of a road's survey array."""
FROM, TO, LIMIT = range(3)
"""The columns of its zones array."""
