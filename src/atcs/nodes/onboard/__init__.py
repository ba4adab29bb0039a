"""The on-board computer."""
