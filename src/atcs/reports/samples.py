"""A journey's samples, as arrays."""

import numpy as np
from numpy.typing import NDArray

from atcs.world.outcome import Journey

Floats = NDArray[np.float64]


def arrays_of(journey: Journey) -> tuple[Floats, Floats, Floats]:
    """Times, posts and speeds."""
    times_s, posts_m, speeds_m_s, _ = zip(*journey.samples, strict=True) if journey.samples else [()] * 4
    return np.array(times_s, float), np.array(posts_m, float), np.array(speeds_m_s, float)
