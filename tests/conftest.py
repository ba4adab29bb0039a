import pytest

from atcs import native


def pytest_runtest_setup(item):
    if item.get_closest_marker("interpreted") and native.is_active():
        pytest.skip(f"it patches code that is compiled; run it with {native.SWITCH}=0, as `make test` does")
