"""Braking trials of one train and its computer, with no railroad round them.

`rig` is the test track. On it, `distances` works out `atcs braking`, and `stops` draws the trials of `make stops`.
"""
