"""Faults. Each changes the world or the network, and no node is told of it.

`schedule` begins and mends them, and has the table of each kind's `effect.Effect`. The effects are in `track`,
`trains`, `nodes`, `rogue` and `set_out`. `track.BrokenRail` is the shortest to read first: it loads a track circuit,
which its unit senses, and tells the monitor of the danger.
"""

from atcs.world.faults.schedule import Faults

__all__ = ["Faults"]
