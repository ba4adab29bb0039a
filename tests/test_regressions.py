"""Each file in `regressions/` is a scenario that once failed, most of them as `atcs campaign` shrank it."""

from pathlib import Path

import pytest

from atcs.scenario.reader import load
from tests.support.machine import long
from tests.support.running import run

FILES = sorted((Path(__file__).parent / "regressions").glob("*.toml"))
LONG = {"no-faults-573", "no-faults-1146", "no-faults-3350"}
"""Whole railroads, unshrunk, that take many seconds each."""


@pytest.mark.parametrize(
    "path", [long(path) if path.stem in LONG else path for path in FILES], ids=lambda path: path.stem
)
def test_what_once_failed_is_safe_and_every_train_gets_home(path):
    results = run(load(path)).results

    assert [finding.text for finding in results.outcome.findings if not finding.unavoidable] == []
    # A grade that defeats a train excuses those that it blocks.
    assert results.unfinished == {} or any("too steep" in why for why in results.unfinished.values())
    if not results.scenario.faults:
        assert results.summary()["enforcements"] == 0
