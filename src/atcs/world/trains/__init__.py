"""Trains as they really are.

Start at `train.Train`. It has a `motion` (how far along it is, and how fast), a `way` (which rails that distance is
measured along), `wheels` (the track circuits that it shunts), `sensors`, and any `damage` that faults have done it.
`fleet` holds them all, and makes each one when `yards` says that it is due.
"""
