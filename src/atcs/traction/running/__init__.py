"""Running time and energy of one train. See docs/runtime.md.

Start at `driving`. It cuts a route of the `model` into `sections`, has the `kernel` drive each (within the engineman's
`margins`, and for the least energy by `economy`), and joins them into a `run`. `inputs` reads the trains and routes,
from `scenarios`, `railtoolkit` or `ttobench`.
"""

from atcs.traction.running.driving import all_out, least_energy, with_make_up
from atcs.traction.running.inputs import read_trips
from atcs.traction.running.model import Point, Route, Stop, Train
from atcs.traction.running.run import Run

__all__ = ["Point", "Route", "Run", "Stop", "Train", "all_out", "least_energy", "read_trips", "with_make_up"]
