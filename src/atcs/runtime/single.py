"""Runs a railroad in one process, flat out."""

import gc
from collections import defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

from atcs.protocol.addresses import HANDLER, SAFETY
from atcs.protocol.base import InputError
from atcs.protocol.node import Answer, Node
from atcs.runtime.clock import Clock
from atcs.runtime.factory import build_node
from atcs.runtime.journal import Journal
from atcs.scenario.model import Scenario
from atcs.world.outcome import Outcome

StandIn = Callable[[Node], Node]
"""Given the node that would have run, returns the one to run in its place."""

_PROGRESS_EVERY_S = 300
_COLLECT_AFTER = 50_000
"""New objects. A run makes almost no cycles, and Python's own 700 has it looking for them 5 % of the time."""


def run_single(
    clock: Clock,
    *,
    journal_path: Path | None = None,
    stand_ins: Mapping[str, StandIn] | None = None,
    progress: Callable[[Clock], None] | None = None,
) -> Outcome:
    stand_ins = stand_ins or {}
    refuse_external(clock.railroad.scenario, stand_ins)
    with _seldom_collecting(), closing(Journal(journal_path, "single", durable=False)) as journal:
        journal.commit(dict.fromkeys(journal.read()))  # Whatever an earlier run left there.
        nodes: dict[str, Node] = {}
        kept: defaultdict[str, dict[str, str | None]] = defaultdict(dict)
        """The records of the other nodes. They need outlast only a crash that the run itself stages."""
        shown_s = clock.t_s
        while (t_s := clock.next_s()) is not None:
            starting = clock.begin(t_s)
            for name in clock.crashed():
                del nodes[name]
            for name, setup in starting.items():
                stored = journal.read() if name == SAFETY else {k: v for k, v in kept[name].items() if v is not None}
                node = build_node(name, clock.epochs[name], setup, stored, clock.railroad.layout)
                nodes[name] = stand_ins[name](node) if name in stand_ins else node
                clock.started(name)
            if (mail := clock.mail()) is not None:
                clock.deliver(nodes[HANDLER].step(t_s, *mail))
            answers: dict[str, Answer] = {}
            for name, (inbox, readings) in clock.calls().items():
                answer = answers[name] = nodes[name].step(t_s, inbox, readings)
                if answer.records:
                    (journal.commit if name == SAFETY else kept[name].update)(answer.records)
            for name in clock.end(answers):
                del nodes[name]
            if progress and t_s >= shown_s + _PROGRESS_EVERY_S:
                shown_s = t_s
                progress(clock)
    return clock.outcome()


@contextmanager
def _seldom_collecting() -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(_COLLECT_AFTER, *usual[1:])
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def refuse_external(scenario: Scenario, stood_in_for: Container[str]) -> None:
    if missing := [name for name in scenario.external if name not in stood_in_for]:
        names = ", ".join(missing)
        raise InputError(f"{scenario.source}: external: {names} must join over MQTT; use `atcs up` for this")
