"""Where a train was, or will be, second by second."""

from mypy_extensions import mypyc_attr


@mypyc_attr(acyclic=True)
class Trail:
    """The head's distance along the route, and the speed, at `t_s` and at each second after it."""

    def __init__(self, t_s: int, heads_m: list[float], speeds_m_s: list[float]) -> None:
        self.t_s = t_s
        self.end_s = t_s + len(heads_m) - 1
        self.heads_m = heads_m
        self.speeds_m_s = speeds_m_s

    def second(self, t_s: int) -> int:
        """The index of the moment nearest to this."""
        return min(max(t_s, self.t_s), self.end_s) - self.t_s
