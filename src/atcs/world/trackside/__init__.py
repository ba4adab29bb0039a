"""What stands on the ground, each wired to a wayside unit: `devices`, `signals` and `crossings`."""
