"""What the tests need from the machine that they run on."""

import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
ATCS = [sys.executable, "-m", "atcs"]


def need(found, what):
    """Skips the test where something is missing, except in CI, which must have it."""
    if not found:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")
    return found


def long(*values, **options):
    """A case of a parametrised test that only `make test-long` runs."""
    return pytest.param(*values, marks=pytest.mark.long, **options)


def shared(*parts):
    """Outside data, which is never copied into the project."""
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"needs ../shared/{'/'.join(parts)}")
    return path
