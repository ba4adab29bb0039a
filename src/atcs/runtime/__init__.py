"""Runs the nodes and the world together.

Start at `clock`, which says who is called when, and at `single`, which makes those calls in one process. `mqtt` makes
the same calls over a broker. `factory` builds each node, `journal` stores its records, and people's commands come in
by `office`.
"""
