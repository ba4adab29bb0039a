"""What a person has granted to a train that is dispatched by hand. Distances are along its route."""

from atcs.protocol.orders import Grant


class HandGrants:
    def __init__(self, limit_m: int, stacked: list[Grant]) -> None:
        self.limit_m = limit_m
        """Nothing is asked for beyond this. It lies on track that the train has booked."""
        self.stacked = stacked
        """The grants that it has yet to book to the end of, in order."""


def up_to(stretches_m: list[tuple[int, int]], end_m: int) -> list[tuple[int, int]]:
    return [(from_m, min(to_m, end_m)) for from_m, to_m in stretches_m if from_m < end_m]
