"""A journey's samples, as arrays."""

import numpy as np
from numpy.typing import NDArray

from atcs.world.outcome import Journey

Floats = NDArray[np.float64]


def arrays_of(journey: Journey) -> tuple[Floats, Floats, Floats]:
    """Times, posts and speeds."""
    samples = journey.samples
    return np.array(samples.times_s, float), np.array(samples.posts_m), np.array(samples.speeds_m_s)
