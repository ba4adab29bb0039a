"""What the server serves: one run after another."""

import asyncio
from collections.abc import Callable

from atcs.console.run import Run
from atcs.console.training import Training


class Site:
    def __init__(self, *, can_run_again: bool = False) -> None:
        self.can_run_again = can_run_again
        self.on_run: list[Callable[[Run], None]] = []
        """Each is given every run before its first tick, and may have its clock `watch`ed."""
        self.training: Training | None = None
        self.wished = asyncio.Event()
        """Somebody has asked for another run."""
        self.wants_training = False
        self._run: Run | None = None

    @property
    def run(self) -> Run:
        """The latest. There is one before any request is taken."""
        assert self._run is not None
        return self._run

    def show(self, run: Run, *, training: bool = False) -> None:
        """Before its first tick."""
        self.close()
        self._run = run
        self.wished.clear()
        self.training = Training(run) if training else None
        for prepare in self.on_run:
            prepare(run)

    def close(self) -> None:
        if self.training:
            self.training.close()
        if self._run:
            self._run.film.close()
