"""The track graph, and paths along it."""
