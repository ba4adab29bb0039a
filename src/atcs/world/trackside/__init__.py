"""What stands on the ground: `devices`, `signals` and `crossings`.

Each leaves its readings for a wayside unit. The unit's orders come back through `unit_wires`.
"""
