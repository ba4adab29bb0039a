"""Trains that a person dispatches: each is given only what he grants, and never what would deadlock the line.

Start at `modes`. `grants` and `restrictions` move the end of a train's authority, by the ways that `routings` finds.
`desk_view` shows him what is booked.
"""
