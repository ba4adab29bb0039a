"""`atcs replay --console`."""

import asyncio
import sys

from atcs.cli.door import Door
from atcs.cli.result import Output
from atcs.cli.stopping import run_until_stopped
from atcs.console.film import Film
from atcs.console.run import Run
from atcs.console.server import application, served
from atcs.console.site import Site
from atcs.protocol.setup import Setup
from atcs.reports.recording import Recording
from atcs.reports.tables import Results
from atcs.reports.wording import figures
from atcs.runtime.replay import ReplayClock


class _FilmedClock(ReplayClock):
    film: Film

    def begin(self, t_s: int) -> dict[str, Setup]:
        self.film.sample_until(t_s)
        return super().begin(t_s)


class Screening:
    """Its `clock` is to be run to the end, and then it can be shown."""

    def __init__(self, recording: Recording, until_s: int | None, door: Door) -> None:
        self.clock = _FilmedClock(recording, until_s)
        self._door = door
        self._listener, self._access = door.open()
        self._site = Site()
        self._app = application(self._site, self._access)
        self._site.show(Run(self.clock))
        self.clock.film = self._site.run.film

    def show(self, results: Results, output: Output) -> None:
        """Until Ctrl-C."""
        self._site.run.finish(figures(results), output.folder)

        async def serve() -> None:
            async with served(self._app, self._listener):
                address = self._door.welcome(self._listener, self._access)[0]
                print(f"{address} until Ctrl-C", file=sys.stderr if output.as_json else sys.stdout, flush=True)
                await asyncio.Event().wait()

        try:
            run_until_stopped(serve())
        finally:
            self._site.close()
