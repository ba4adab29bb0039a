"""A clock that gives a recorded run's faults and commands again, each at the moment that it came."""

from collections import deque

from atcs.protocol.node import earliest
from atcs.reports.recording import Commanded, Recording
from atcs.runtime.clock import Clock
from atcs.scenario.railroad import compile_railroad


class ReplayClock(Clock):
    def __init__(self, recording: Recording, until_s: int | None = None) -> None:
        """`until_s` is when the recorded run was interrupted. Raises `InputError` for a fault that cannot be."""
        super().__init__(compile_railroad(recording.scenario))
        self._source = f"{recording.path}, an injected fault"
        self._commands = f"{recording.path}, a command"
        self._injections = deque(sorted(recording.injections, key=lambda injection: injection.t_s))
        self._until_s = until_s
        for injection in self._injections:
            if isinstance(injection, Commanded):
                self.checked_command(injection.command, self._commands)
            else:
                self.checked_fault(injection.fault, self._source)

    def next_s(self) -> int | None:
        """A paced run may have had a tick only to take a fault, so this has one there too."""
        while self._injections and self._injections[0].t_s <= self.t_s:
            injection = self._injections.popleft()
            if isinstance(injection, Commanded):
                self.command(injection.command, self._commands)
            else:
                self.inject(injection.fault, self._source, injection.when)
        if self._until_s is not None and self.t_s >= self._until_s:
            self.interrupt()
        if (t_s := super().next_s()) is None:
            return None
        return earliest(t_s, self._injections[0].t_s if self._injections else None, self._until_s)
