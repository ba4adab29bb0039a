"""What `import atcs` gives. It is public only under those names: see `docs/python.md`."""

from atcs.api.runs import load, run
from atcs.api.saved import read_results
from atcs.api.study import capacity
from atcs.protocol.base import Impossible, InputError, InputWarning

__all__ = ["Impossible", "InputError", "InputWarning", "capacity", "load", "read_results", "run"]
