"""Each second of a train's motion, in the plain Python that numba compiles. Only `trains.motion` need call it.

Start at `dynamics.second`, which asks `engineman` what he does, `ground` for the grade and `power` for the effort.
`records` lays out their arrays, `loader` compiles them, and `meter` turns the work done into energy and fuel.
"""
