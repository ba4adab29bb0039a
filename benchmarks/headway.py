"""The headway that a flood of trains settles to."""

SETTLING = 20
"""The trains at each end of a flood that are left out."""


def settled_headway_s(journeys):
    arrivals_s = sorted(journey.arrived_s for journey in journeys)[SETTLING:-SETTLING]
    return (arrivals_s[-1] - arrivals_s[0]) / (len(arrivals_s) - 1)
