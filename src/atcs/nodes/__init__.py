"""The computers of ATCS. They do no I/O, and know only what they were told.

Each is a class whose `step` takes the time, messages and readings, and returns an `Answer`: see `atcs.protocol.node`.
`track_forces` is the shortest, and the place to start. `docs/tour.md` follows an authority through the others.
"""
