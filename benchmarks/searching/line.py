"""The searched line and its invariant, in posts and plain intervals. It borrows nothing from the safety system.

          Baker
        /-------\\
    ---+---------+---        901 and 903 run east, and 902 west.
    0  2         4  6 km
"""

from functools import cache
from itertools import combinations
from typing import NamedTuple

LENGTH_M = 6000
FOULING_M = 60
TRAIN_M = 1200
MARKS_M = (0, 1000, 2000, 3000, 3940, 5000, 6000, 6000 + TRAIN_M)
"""Where a head may be, from its own end of the line. At 3,000 and 5,000 m the train straddles a switch."""
EASTWARD = {"901": True, "902": False, "903": True}
WEST, MAIN, EAST, SIDING = range(4)
SITE = (WEST, 1200, 1800)
"""Where the gang works, if there is one."""


class Claim(NamedTuple):
    """All the track that a train is on, may run on to, or may yet be told that it has."""

    train: str
    by: int
    """`MAIN` or `SIDING`."""
    from_m: int
    to_m: int


@cache
def spans(train, by, from_m, to_m):
    """The segment and the two offsets of each piece of a train's route between these distances."""
    found = []
    for i, segment in enumerate((WEST, by, EAST) if EASTWARD[train] else (EAST, by, WEST)):
        near_m, far_m = max(from_m - 2000 * i, 0), min(to_m - 2000 * i, 2000)
        if near_m < far_m:
            found.append((segment, near_m, far_m) if EASTWARD[train] else (segment, 2000 - near_m, 2000 - far_m))
    return tuple(found)


def touch(ones, others):
    return any(a[0] == b[0] and max(min(a[1:]), min(b[1:])) < min(max(a[1:]), max(b[1:])) for a in ones for b in others)


@cache
def switches_under(claim):
    """Those whose points or clearance it covers, numbered from the west."""
    covered = spans(*claim)
    zones = ((0, FOULING_M), (2000 - FOULING_M, 2000))
    return {number for number, zone in enumerate(zones) if touch(covered, [(MAIN, *zone), (SIDING, *zone)])}


@cache
def breach(claims, lies):
    """What is wrong with these claims and switches, if anything."""
    for one, other in combinations(claims, 2):
        shared = touch(spans(*one), spans(*other)) or switches_under(one) & switches_under(other)
        if shared and one.train != other.train:
            return f"{one.train} and {other.train} have the same track"
    for claim in claims:
        for number in switches_under(claim):
            if lies[number] != ("reverse" if claim.by == SIDING else "normal"):
                return f"switch {number} lies against {claim.train}"
    return None


def intruder(claims, clear_for):
    """A train that has some of the gang's track, while the gang does not stand clear for it."""
    for claim in claims:
        if claim.train not in clear_for and touch(spans(*claim), [SITE]):
            return f"{claim.train} and the gang have the same track"
    return None


def unprotected(claim, protected_m):
    if claim.from_m < claim.to_m and not protected_m[0] <= claim.from_m < claim.to_m <= protected_m[1]:
        return f"{claim.train} has {claim.from_m} to {claim.to_m} m, but only {protected_m} is protected"
    return None
