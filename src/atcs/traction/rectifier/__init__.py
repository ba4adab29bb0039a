"""A locomotive's rectifier in its steady state, and the harmonics of a measured waveform.

For a `circuit`, start at `steady`, which steps the `valves` until a `cycle` repeats. `approximate` is the textbook's
method. For a `recording`, start at `harmonics`.
"""

from atcs.traction.rectifier.approximate import approximate
from atcs.traction.rectifier.circuit import Circuit
from atcs.traction.rectifier.cycle import Cycle
from atcs.traction.rectifier.harmonics import Spectrum, analyse
from atcs.traction.rectifier.steady import steady_state

__all__ = ["Circuit", "Cycle", "Spectrum", "analyse", "approximate", "steady_state"]
