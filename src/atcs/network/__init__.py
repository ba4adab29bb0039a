"""The data communications system."""
