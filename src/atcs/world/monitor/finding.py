"""What the monitor reports. It is apart from the rest of a run's outcome, of which the monitor may know nothing."""

from typing import NamedTuple


class Finding(NamedTuple):
    """Something that the monitor saw."""

    t_s: int
    what: str
    who: tuple[str, ...]
    at_m: int
    text: str
    unavoidable: bool = False
