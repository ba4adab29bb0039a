"""`atcs.load` and `atcs.run`."""

from os import PathLike
from typing import Any

from atcs.scenario.model import Scenario
from atcs.scenario.railroad import compile_railroad
from atcs.testing import Railroad, Result
from atcs.testing.scenarios import Where, scenario_of


def load(scenario: Where = None, /, **keys: Any) -> Scenario:
    """Reads and checks a scenario: a file, a workbook, a folder, a shipped name, a dict of its keys, or one loaded.

    `keys` replace its own, as in `signalling="fixed"` or `trains=frame`. Raises `InputError` with every problem found.
    """
    return compile_railroad(scenario_of(scenario, keys, "atcs.load")).scenario


def run(
    scenario: Where = None,
    /,
    *,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    trace: bool = False,
    messages: bool = False,
    **keys: Any,
) -> Result:
    """Runs a railroad in this process, as `atcs run` does. It writes files only if it is given `out`.

    `scenario` and `keys` are as for `load`. The result's `trains`, `os`, `sidings` and `classes` go into a DataFrame.
    """
    return Railroad(scenario, out=out, **keys).run(trace=trace, messages=messages, overwrite=overwrite)
