"""A virtual railroad run by the Advanced Train Control System. See `docs/python.md`.

Each name is imported when it is first used, since the hundreds of node processes of a large railroad use none.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from atcs import native

native.activate()

__all__ = ["Impossible", "InputError", "InputWarning", "__version__", "capacity", "load", "read_results", "run"]

if TYPE_CHECKING:
    from atcs.api import Impossible, InputError, InputWarning, capacity, load, read_results, run

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name in __all__:
            return getattr(import_module("atcs.protocol.base" if name[0].isupper() else "atcs.api"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
