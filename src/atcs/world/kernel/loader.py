"""Compiles `dynamics` with numba, or loads it from numba's cache."""

import inspect
import logging
from collections.abc import Callable
from functools import cache
from hashlib import sha256
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from atcs.world.kernel import dynamics, records

_SOURCES = (
    *("physics/air_brake", "physics/braking", "physics/forces", "units"),
    *(f"world/kernel/{name}" for name in ("dynamics", "engineman", "ground", "power", "records")),
)
_PATHS = [Path(__file__).parents[2] / f"{name}.py" for name in _SOURCES]
_OPTIONS = {"error_model": "numpy", "forceinline": True}


class Kernel(NamedTuple):
    """The functions of `dynamics`. They check no types, so each array must be laid out as `records` says."""

    advance: Callable[..., tuple[int, bool]]
    allowed_m_s: Callable[..., tuple[float, float]]


@cache
def kernel() -> Kernel:
    from numba import from_dtype, njit, types

    # Numba's cache notices a change in this file or in a closure, but not in a function that is called.
    fingerprint = sha256(b"".join(path.read_bytes() for path in _PATHS)).hexdigest()

    def advance(build: Any, states: Any, orders: Any, survey: Any, zones: Any, now: int, known: int, last: int) -> Any:
        _ = fingerprint
        return dynamics.advance(build, states, orders, survey, zones, now, known, last)

    def allowed_m_s(build: Any, states: Any, orders: Any, survey: Any, zones: Any, now: int) -> Any:
        _ = fingerprint
        return dynamics.allowed_m_s(build, states, orders, survey, zones, now)

    rows = (from_dtype(each)[::1] for each in (records.BUILD, records.STATE, records.ORDERS))
    arrays = (*rows, types.float64[:, ::1], types.float64[:, ::1])
    # Nothing in there allocates, so it can do without the counting of references.
    compiled = njit(cache=True, _nrt=False, **_OPTIONS)
    with _on_compiling(_prepare):
        return Kernel(
            compiled(advance).compile((*arrays, *[types.int64] * 3)),
            compiled(allowed_m_s).compile((*arrays, types.int64)),
        )


def _on_compiling(act: Callable[[], None]) -> Any:
    from numba.core import event

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            act()

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


@cache
def _prepare() -> None:
    """Show numba the byte code of each function. A module that mypyc has compiled has none, so its source is read."""
    from numba.extending import overload, register_jitable

    logging.getLogger("atcs").warning("Compiling the train physics. This takes a few seconds, and is done only once.")
    for name, path in zip(_SOURCES, _PATHS, strict=True):
        module = import_module(f"atcs.{name.replace('/', '.')}")
        interpreted = vars(module)
        if module.__file__ != str(path):
            exec(compile(path.read_bytes(), path, "exec"), interpreted := {"__name__": module.__name__})
        for key, function in interpreted.items():
            if inspect.isfunction(function) and function.__code__.co_filename == str(path):
                register_jitable(**_OPTIONS)(function)
                if function is not getattr(module, key):
                    overload(getattr(module, key), _OPTIONS, strict=False)(_giving(function))


def _giving(function: Any) -> Any:
    return lambda *_: function
