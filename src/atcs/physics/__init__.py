"""Resistance, traction and brakes, in plain Python that numba can also compile.

`forces` and `air_brake` are how a train really behaves, and the world moves it by them. `braking`, `forecast` and
`haulage` are what can be counted on from its declared consist, and enforcement and dispatch reason by them.
`locomotive` is a type as its maker's curves describe it.
"""
