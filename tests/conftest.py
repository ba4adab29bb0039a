import pytest

from atcs import native
from atcs.world.kernel.loader import kernel
from tests.support.browser import browser, page  # noqa: F401


def pytest_runtest_setup(item):
    if item.get_closest_marker("interpreted") and native.is_active():
        pytest.skip(f"it patches code that is compiled; run it with {native.SWITCH}=0, as `make test` does")


@pytest.fixture(scope="module", autouse=True)
def _not_the_first_run(request):
    """The first run says that it is compiling, and a test that runs a command may expect it to say nothing."""
    if {"ATCS", "atcs", "running"} & vars(request.module).keys():
        kernel()
