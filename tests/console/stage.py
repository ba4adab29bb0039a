"""A railroad behind the real server, with its nodes in this process and its clock in a thread of its own."""

import asyncio
import threading
from contextlib import suppress

import httpx

from atcs.console.guard import Access
from atcs.console.run import Run
from atcs.console.server import application, listen, served
from atcs.console.site import Site
from atcs.protocol.addresses import HANDLER
from atcs.reports.tables import Results
from atcs.reports.wording import figures
from atcs.runtime.clock import Clock
from atcs.runtime.factory import build_node
from atcs.runtime.pace import Pace


class Stage:
    """It starts paused. Use it in a `with`."""

    def __init__(self, railroad, *, access=None, training=False):
        self.clock = Clock(railroad)
        self.pace = Pace(self.clock)
        self.pace.pause()
        self.site = Site()
        self.events = []
        self.clock.listeners.append(self.events.append)
        self._app = application(self.site, access or Access())
        self._training = training
        self._nodes, self._kept = {}, {}
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._serving, self.port = None, 0

    def __enter__(self):
        self._thread.start()
        self.wait(self._start())
        self.serve()
        self.url = f"http://127.0.0.1:{self.port}"
        self.http = httpx.Client(base_url=self.url, trust_env=False, timeout=120)
        return self

    def __exit__(self, *_):
        self.http.close()
        self.hang_up()
        try:
            self.wait(self._stop())
        finally:
            self._loop.call_soon_threadsafe(self._loop.stop)
            self._thread.join()
            self._loop.close()

    def serve(self):
        listener = listen("127.0.0.1", self.port)
        self.port, self._serving = listener.getsockname()[1], served(self._app, listener)
        self.wait(self._serving.__aenter__())

    def hang_up(self):
        """The server goes away, and the railroad stays."""
        if self._serving:
            self.wait(self._serving.__aexit__(None, None, None))
        self._serving = None

    def command(self, **row):
        return self.wait(self.site.run.command(row))

    def inject(self, **row):
        return self.wait(self.site.run.inject(row))

    def logged(self, kind, **fields):
        return [e for e in list(self.events) if e["kind"] == kind and fields.items() <= e.items()]

    def run_for(self, seconds):
        self.wait(self._run_for(seconds))

    def run_to(self, time):
        hours, minutes = map(int, time.split(":"))
        self.run_for(hours * 3600 + minutes * 60 - self.pace.now_s)

    def run_until(self, condition, step_s=5):
        while not condition():
            assert not self.pace.over, "the run ended first"
            self.run_for(step_s)

    def run_out(self):
        self.run_for(10**7)
        return self.results

    def wait(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(300)

    async def _start(self):
        self._news = asyncio.Event()
        self.site.show(Run(self.clock, self.pace), training=self._training)
        self._running = asyncio.create_task(self._run())

    async def _stop(self):
        self._running.cancel()
        with suppress(asyncio.CancelledError):
            await self._running
        self.site.close()

    async def _run_for(self, seconds):
        self.pace.pause(after_s=seconds)
        self._news.set()
        while not (self.pace.stands or self._running.done()):
            await asyncio.wait([self._running], timeout=0.002)
        if self._running.done():
            self._running.result()

    async def _listen(self, timeout_s):
        self._news.clear()
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_s):
                await self._news.wait()

    async def _run(self):
        clock = self.clock
        while (t_s := clock.next_s()) is not None:
            self._tick(await self.pace.wait_for(t_s, self._listen, bool))
            self.pace.run_errands()
            await asyncio.sleep(0)
        self.pace.close()
        self.results = Results(clock.railroad.scenario, clock.outcome(), railroad=clock.railroad)
        self.site.run.finish(figures(self.results), None)

    def _tick(self, t_s):
        clock, nodes = self.clock, self._nodes
        for name, setup in clock.begin(t_s).items():
            kept = {key: text for key, text in self._kept.setdefault(name, {}).items() if text is not None}
            nodes[name] = build_node(name, clock.epochs[name], setup, kept, clock.railroad.layout)
            clock.started(name)
        if mail := clock.mail():
            clock.deliver(nodes[HANDLER].step(t_s, *mail))
        answers = {name: nodes[name].step(t_s, *inputs) for name, inputs in clock.calls().items()}
        for name, answer in answers.items():
            self._kept[name].update(answer.records)
        clock.end(answers)
