"""Trains as they really are.

Start at `train.Train`. It has a `motion` (how far along it is, and how fast), a `way` (which rails that distance is
measured along) and `wheels` (the track circuits that it shunts). `yards` makes each one when it is due.
"""
