"""The units beside the track.

Start at `WaysideUnit.step` in `unit`. A unit's `signals` clear only under fixed block, and its `code_line` speaks only
once it has had a code. A bridge or a diamond has a unit of another kind, in `crossing`.
"""
