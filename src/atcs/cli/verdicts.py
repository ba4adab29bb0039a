"""Sits a node's checks for `atcs conform`, and shows the verdicts."""

import asyncio
import json
import socket
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from rich.console import Console
from rich.text import Text

from atcs.cli.process import INTERRUPTED
from atcs.cli.stopping import run_until_stopped
from atcs.protocol.addresses import Kind
from atcs.protocol.base import InputError
from atcs.runtime.mqtt.address import LOOPBACK
from atcs.studies.conform.exam import Exam
from atcs.studies.conform.ground import name_of
from atcs.studies.conform.program import Interrupted, Program, program
from atcs.studies.conform.rules import Rule, Verdict

_STYLES = {"passed": "green", "failed": "bold red", "omitted": "yellow", "unchecked": "dim"}


@dataclass
class Sitting:
    kind: Kind
    rules: list[Rule]
    command: list[str]
    timeout_s: float
    port: int | None
    keys: Path | None
    verdicts: list[Verdict] = field(default_factory=list)

    def run(self, *, as_json: bool) -> int:
        """Returns the exit status."""
        if self.port:
            _check_free(self.port)
        run_until_stopped(self._sit())
        if not self.verdicts:
            return INTERRUPTED
        counts = Counter[str](verdict.result for verdict in self.verdicts)
        if as_json:
            summary = {"format": 1, "kind": self.kind, "conforms": not counts["failed"]}
            rules = [_as_json(verdict) for verdict in self.verdicts]
            print(json.dumps(summary | {result: counts[result] for result in _STYLES} | {"rules": rules}))
        else:
            _show(self.verdicts, counts)
        return 1 if counts["failed"] else 0

    async def _sit(self) -> None:
        console, name = Console(stderr=True, markup=False, highlight=False, emoji=False), name_of(self.kind)
        async with program(name, self.command, timeout_s=self.timeout_s, port=self.port, keys=self.keys) as line:
            if not self.command:
                console.print(_invitation(line), soft_wrap=True)
            with console.status("Checking") as status:

                def progress(rule: Rule) -> None:
                    status.update(f"Checking {rule.id}")

                work = asyncio.create_task(asyncio.to_thread(Exam(self.kind, line).sit, self.rules, progress))
                try:
                    self.verdicts = await asyncio.shield(work)
                except asyncio.CancelledError:
                    line.interrupted = True
                    with suppress(Interrupted):
                        await work
                    raise


def _check_free(port: int) -> None:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError as error:
        raise InputError(
            f"--port: cannot listen on {LOOPBACK}:{port} ({error.strerror}); expected a free port"
        ) from None


def _invitation(line: Program) -> str:
    places = "\n".join(f"  {what}: {value}" for what, value in line.places.items())
    return f"Waiting for your node. Start it again each time that it exits, since each check is a new run.\n{places}"


def _described(rule: Rule) -> dict[str, object]:
    return {"id": rule.id, "text": rule.text, "where": rule.where, "optional": rule.optional}


def _as_json(verdict: Verdict) -> dict[str, object]:
    details = {name: text for name in ("sent", "expected", "got", "why") if (text := getattr(verdict, name))}
    return _described(verdict.rule) | {"result": verdict.result} | details


def list_rules(rules: list[Rule], *, as_json: bool) -> None:
    if as_json:
        print(json.dumps({"format": 1, "rules": [_described(rule) for rule in rules]}))
        return
    width = max(len(rule.id) for rule in rules)
    for rule in rules:
        print(f"{rule.id:{width}}  {_worded(rule)}")


def _worded(rule: Rule) -> str:
    return rule.text + " (optional)" * rule.optional


def _show(verdicts: list[Verdict], counts: Counter[str]) -> None:
    console, width = Console(soft_wrap=True), max(len(verdict.rule.id) for verdict in verdicts)
    layers = [verdict.rule.id.partition(".")[0] for verdict in verdicts]
    for verdict in sorted(verdicts, key=lambda verdict: layers.index(verdict.rule.id.partition(".")[0])):
        text = f"Not checked: {verdict.why}" if verdict.why else _worded(verdict.rule)
        console.print(
            Text.assemble((f"{verdict.result:9}", _STYLES[verdict.result]), f"  {verdict.rule.id:{width}}  {text}")
        )
    for verdict in (verdict for verdict in verdicts if verdict.expected):
        console.print(Text(f"\n{verdict.rule.id}: {_worded(verdict.rule)}", _STYLES[verdict.result]))
        rows = {"Sent": verdict.sent, "Expected": verdict.expected, "Got": verdict.got, "See": verdict.rule.where}
        for label, text in rows.items():
            if text:
                console.print(Text.assemble((f"  {label:10}", "bold"), text))
    tally = ", ".join(f"{counts[result]} {result}" for result in _STYLES if counts[result])
    console.print(Text(f"\n{'It does not conform' if counts['failed'] else 'No rule is broken'}: {tally}"))
