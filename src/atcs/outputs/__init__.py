"""Writes every result file: whole or not at all, and never over anything by surprise. See `docs/outputs.md`."""
