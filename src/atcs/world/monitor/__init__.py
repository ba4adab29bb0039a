"""The judge. It sees the truth, and shares no logic with the safety system or with enforcement."""

from atcs.world.monitor.monitor import Monitor

__all__ = ["Monitor"]
