"""A scenario, and the faults that a test adds to it."""

from contextlib import nullcontext
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Self

from atcs.protocol.base import InputError
from atcs.protocol.node import Event
from atcs.reports.folder import run_folder
from atcs.reports.logs import Logs
from atcs.reports.tables import Results
from atcs.reports.times import clock_time
from atcs.runtime.clock import Clock
from atcs.runtime.own_dispatcher import check_class, given
from atcs.runtime.single import refuse_external, run_single
from atcs.scenario import model
from atcs.scenario.document import Entry, tidy
from atcs.scenario.faults import read_fault
from atcs.scenario.railroad import compile_railroad
from atcs.tables.problems import hint, quote
from atcs.testing.result import Result
from atcs.testing.scenarios import Where, scenario_of
from atcs.testing.triggers import OnEvent, Reaches, matches

_SOURCE = "Railroad.fault"


@dataclass(frozen=True, eq=False)
class _Added:
    entry: Entry
    fault: model.Fault
    when: Reaches | OnEvent | None


class Railroad:
    """`scenario` is a file, a folder or a shipped name, as for `atcs run`; a dict of its keys; or one loaded.

    `keys` replace the scenario's own, as in `signalling="fixed"` or `trains=[...]`. `dispatcher` may be a class of your
    own. With `out`, a run leaves its files in that folder. Whatever is wrong raises `InputError` at the call that
    gave it.
    """

    def __init__(
        self,
        scenario: Where = None,
        /,
        *,
        out: str | PathLike[str] | None = None,
        **keys: Any,
    ) -> None:
        self._out = None if out is None else Path(out)
        self._added: list[_Added] = []
        self._own: type | None = None
        if not isinstance(keys.get("dispatcher"), str | None):
            check_class(keys["dispatcher"], "Railroad: dispatcher")
            self._own, keys["dispatcher"] = keys["dispatcher"], "own"
        self._lay(scenario_of(scenario, keys, "Railroad"))

    def fault(self, kind: str, *, when: Reaches | OnEvent | None = None, **cells: object) -> Self:
        """Adds a row of `faults`. It starts at its `start`, by default at once, but not before `when`."""
        entry, scenario = tidy({"kind": kind, **cells}), self._railroad.scenario
        fault = read_fault({"start": "00:00"} | entry, scenario, _SOURCE)
        self._railroad.check_fault(fault, _SOURCE)
        if isinstance(when, Reaches):
            self._check(when)
        elif not isinstance(when, OnEvent | None):
            raise InputError(f"{_SOURCE}: when: got {when!r}; expected reaches(...) or event(...), or a time in start=")
        self._added.append(_Added(entry, fault, when))
        return self

    def message_fault(self, action: str, **cells: object) -> Self:
        """Adds a row of `message_faults`."""
        return self._add("message_faults", {"action": action, **cells})

    def command(self, do: str, *, start: str, **cells: object) -> Self:
        """Adds a row of `commands`: what a dispatcher, an engineman or a foreman does at that time."""
        return self._add("commands", {"do": do, "start": start, **cells})

    def run(self, *, trace: bool = False, messages: bool = False, overwrite: bool = False) -> Result:
        """Runs it from the beginning, in this process. `trace` and `messages` add their files to `out`."""
        scenario, out = self._railroad.scenario, self._out
        if out is None and (trace or messages):
            raise InputError("trace and messages are files; expected a folder in out=...")
        clock = Clock(self._railroad)
        with run_folder(out, messages=messages, trace=trace, overwrite=overwrite) if out else nullcontext() as folder:
            with folder.logs(scenario) if folder else nullcontext(Logs()) as logs, given(self._own):
                clock.log_to(logs)
                script = _Script(clock, self._added)
                results = _results(clock, logs)
            if folder:
                folder.write(results)
        unmade = [record.fault for record in results.outcome.faults if record.injected and record.started_s is None]
        unmade += [added.fault for added in script.waiting]
        return Result(results, script.events, [fault.kind for fault in unmade], out)

    def _add(self, table: str, row: Entry) -> Self:
        scenario = self._railroad.scenario
        self._lay(scenario_of(scenario, {table: [*scenario.document[table], row]}, "Railroad"))
        return self

    def _lay(self, scenario: model.Scenario) -> None:
        refuse_external(scenario, ())
        self._railroad = compile_railroad(scenario)

    def _check(self, when: Reaches) -> None:
        scenario = self._railroad.scenario
        if when.train not in (trains := [train.id for train in scenario.trains]):
            raise InputError(f"{_SOURCE}: when: there is no train {quote(when.train)}; {hint(when.train, trains)}")
        if not scenario.from_m <= when.post_m <= scenario.to_m:
            expected = f"a post from km {scenario.from_m / 1000:g} to km {scenario.to_m / 1000:g}"
            raise InputError(f"{_SOURCE}: when: km {when.post_m / 1000:g} is off the line; expected {expected}")


def _results(clock: Clock, logs: Logs) -> Results:
    outcome = run_single(clock)
    return Results(clock.railroad.scenario, outcome, notes=logs.notes, railroad=clock.railroad)


class _Script:
    """Keeps one run's events, and injects each fault when its event comes."""

    def __init__(self, clock: Clock, faults: list[_Added]) -> None:
        self._clock = clock
        self.events: list[Event] = []
        self.waiting: list[_Added] = []
        clock.listeners.append(self._hear)
        for added in faults:
            if isinstance(added.when, OnEvent):
                self.waiting.append(added)
            else:
                clock.inject(added.entry, _SOURCE, added.when)

    def _hear(self, event: Event) -> None:
        self.events.append(event)
        for added in list(self.waiting):
            if isinstance(added.when, OnEvent) and matches(event, added.when.fields):
                self.waiting.remove(added)
                start_s = max(self._clock.t_s + added.when.after_s, added.fault.start_s)
                self._clock.inject(added.entry | {"start": clock_time(start_s)}, _SOURCE)
