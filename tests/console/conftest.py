from contextlib import ExitStack

import pytest

from tests.console.stage import Stage
from tests.console.visitor import Visitor
from tests.support.running import railroad


@pytest.fixture
def staged():
    """Starts the scenario of `tests.support.running`, with these changes, paused."""
    with ExitStack() as stack:
        yield lambda access=None, training=False, **changes: stack.enter_context(
            Stage(railroad(**changes), access=access, training=training)
        )


@pytest.fixture
def visit(browser):
    """Opens a page. No script may fail, break the page's policy, or load anything from elsewhere."""
    visitors = []

    def visit(url, **options):
        visitors.append(Visitor(browser, url, **options))
        return visitors[-1]

    yield visit
    for visitor in visitors:
        visitor.page.context.close()
    assert [problem for visitor in visitors for problem in visitor.problems] == []
