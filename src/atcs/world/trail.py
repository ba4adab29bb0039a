"""Where a train was, or will be, second by second."""

from typing import NamedTuple


class Trail(NamedTuple):
    """The head's distance along the route, and the speed, at `t_s` and at each second after it."""

    t_s: int
    heads_m: list[float]
    speeds_m_s: list[float]

    @property
    def end_s(self) -> int:
        return self.t_s + len(self.heads_m) - 1

    def second(self, t_s: int) -> int:
        """The index of the moment nearest to this."""
        return min(max(t_s - self.t_s, 0), len(self.heads_m) - 1)
