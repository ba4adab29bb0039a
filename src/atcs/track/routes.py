"""The way that a train would take with the railroad to itself."""

from heapq import heappop, heappush

from atcs.protocol.plant import End
from atcs.protocol.traffic import Service
from atcs.track.layout import Layout
from atcs.track.road import Leg


def straightest(layout: Layout, service: Service) -> list[Leg]:
    """The way that makes every call, with the fewest reversed switches, then the least off the main, if any."""
    starts = service.entries if service.origin is None else (End(service.origin.segment, not service.up),)
    heap: list[tuple[tuple[int, int], End, int, tuple[Leg, ...]]] = []

    def push(cost: tuple[int, int], entry: End, calls_made: int, legs: tuple[Leg, ...]) -> None:
        segment, start_m = layout.segments[entry.segment], legs[-1].end_m if legs else 0
        while calls_made < len(service.calls) and any(
            place.segment == segment.id for place in service.calls[calls_made].places
        ):
            calls_made += 1
        leg = Leg(segment.id, not entry.high, start_m, start_m + segment.length_m)
        cost = (cost[0], cost[1] + segment.length_m * (segment.kind != "main"))
        heappush(heap, (cost, entry, calls_made, (*legs, leg)))

    for entry in starts:
        push((0, 0), entry, 0, ())
    seen = set()
    while heap:
        cost, entry, calls_made, legs = heappop(heap)
        if (entry, calls_made) in seen:
            continue
        seen.add((entry, calls_made))
        far_end, destination = End(entry.segment, not entry.high), service.destination
        there = far_end in service.exits if destination is None else destination.segment == entry.segment
        if there and calls_made == len(service.calls):
            return list(legs)
        for onward, lie in layout.ways_on(far_end):
            push((cost[0] + (lie == "reverse"), cost[1]), onward, calls_made, legs)
    return []


def behind(layout: Layout, leg: Leg, rear_m: int) -> list[Leg]:
    """The main behind a train's origin, as far back as its rear."""
    legs = [leg]
    while legs[0].start_m > rear_m and (ways := layout.ways_on(End(legs[0].segment, not legs[0].up))):
        end, start_m = ways[0][0], legs[0].start_m
        legs.insert(0, Leg(end.segment, end.high, start_m - layout.segments[end.segment].length_m, start_m))
    return legs[:-1]
