"""The judge. It sees the truth, and shares no logic with the safety system or with enforcement.

Start at `monitor.Monitor`, which the world tells of all that happens. It holds each train to the track that it was
`given`, its speed `limits`, any `notices`, and the `dangers` that it should have been stopped for. It has a
`geometry` of its own on purpose, so that a mistake in `atcs.track` cannot hide itself.
"""

from atcs.world.monitor.dangers import CLEARING_S, Danger
from atcs.world.monitor.geometry import Piece, covered, first_reached_m, pieces_between
from atcs.world.monitor.monitor import Monitor

__all__ = ["CLEARING_S", "Danger", "Monitor", "Piece", "covered", "first_reached_m", "pieces_between"]
