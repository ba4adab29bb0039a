"""Runs a railroad in one process, flat out."""

from collections.abc import Callable, Container, Mapping
from contextlib import closing
from pathlib import Path
from typing import Final

from atcs.protocol.addresses import HANDLER, SAFETY
from atcs.protocol.base import InputError
from atcs.protocol.node import Answer, Node
from atcs.runtime.clock import Clock
from atcs.runtime.factory import build_node
from atcs.runtime.garbage import seldom_collecting
from atcs.runtime.journal import Journal
from atcs.scenario.model import Scenario
from atcs.world.outcome import Outcome

StandIn = Callable[[Node], Node]
"""Given the node that would have run, returns the one to run in its place."""

_PROGRESS_EVERY_S: Final = 300


def run_single(
    clock: Clock,
    *,
    journal_path: Path | None = None,
    stand_ins: Mapping[str, StandIn] | None = None,
    progress: Callable[[Clock], None] | None = None,
) -> Outcome:
    stand_ins = stand_ins or {}
    refuse_external(clock.railroad.scenario, stand_ins)
    kept: dict[str, dict[str, str | None]] = {SAFETY: {}}
    with seldom_collecting(), closing(Journal(journal_path, "single", durable=False)) as journal:
        journal.commit(dict.fromkeys(journal.read()))  # Whatever an earlier run left there.
        try:
            _run(clock, stand_ins, kept, progress)
        finally:
            journal.commit(kept[SAFETY])
    return clock.outcome()


def _run(
    clock: Clock,
    stand_ins: Mapping[str, StandIn],
    kept: dict[str, dict[str, str | None]],
    progress: Callable[[Clock], None] | None,
) -> None:
    """Each node's records are `kept` in memory, since they need outlast only a crash that the run itself stages."""
    nodes: dict[str, Node] = {}
    shown_s = clock.t_s
    while (t_s := clock.next_s()) is not None:
        starting = clock.begin(t_s)
        if starting or len(nodes) > len(clock.nodes):
            for name in clock.crashed():
                del nodes[name]
            for name, setup in starting.items():
                stored = {key: text for key, text in kept.setdefault(name, {}).items() if text is not None}
                node = build_node(name, clock.epochs[name], setup, stored, clock.railroad.layout)
                nodes[name] = stand_ins[name](node) if name in stand_ins else node
                clock.started(name)
        if (mail := clock.mail()) is not None:
            clock.deliver(nodes[HANDLER].step(t_s, mail[0], mail[1]))
        answers: dict[str, Answer | None] = {}
        for name, (inbox, readings) in clock.calls().items():
            answer = answers[name] = nodes[name].step(t_s, inbox, readings)
            if answer.records:
                kept[name].update(answer.records)
        for name in clock.end(answers):
            del nodes[name], kept[name]
        if progress is not None and t_s >= shown_s + _PROGRESS_EVERY_S:
            shown_s = t_s
            progress(clock)


def refuse_external(scenario: Scenario, stood_in_for: Container[str]) -> None:
    if missing := [name for name in scenario.external if name not in stood_in_for]:
        names = ", ".join(missing)
        raise InputError(f"{scenario.source}: external: {names} must join over MQTT; use `atcs up` for this")
