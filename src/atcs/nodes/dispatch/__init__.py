"""Central dispatch: management asks, safety decides."""
