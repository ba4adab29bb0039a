"""Times, powers and lists, as the supply study's messages give them."""

import math
from collections.abc import Sequence

from atcs.reports.times import clock_time

_MOST_NAMED = 5


def clock(t_s: float) -> str:
    return clock_time(max(int(t_s), 0))


def size(power: complex) -> str:
    """To four figures."""
    return f"{float(f'{abs(power):.4g}'):,.12g}"


def per_cent(share: float) -> str:
    """Rounded down, since a share that is said to be possible must be."""
    unit = 10.0 ** (math.floor(math.log10(share)) - 2)
    return f"{100 * unit * math.floor(share / unit):.3g} %"


def listed(said: Sequence[str]) -> str:
    return ", ".join(said[:_MOST_NAMED]) + f" and {len(said) - _MOST_NAMED} more" * (len(said) > _MOST_NAMED)
