"""Checks an outside node against the specification, rule by rule."""
