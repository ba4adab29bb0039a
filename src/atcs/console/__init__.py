"""The consoles: web pages that watch a run, and act on it only by commands and faults."""
