"""One run, and the verdict on it."""

import traceback
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from atcs.protocol.node import Event
from atcs.reports.logs import Logs
from atcs.reports.tables import Results
from atcs.reports.times import clock_time
from atcs.reports.wording import fault_name, placed, post_name
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.scenario.document import Document
from atcs.scenario.railroad import Railroad, compile_railroad
from atcs.scenario.reader import read_document
from atcs.world.monitor.finding import Finding

_LATELY_S = 600
STUCK = "stuck"


class Failure(NamedTuple):
    symptom: str
    """What failures with one cause are likely to share: a kind of violation, `stuck`, or an exception's place."""
    text: str


@dataclass
class Verdict:
    failures: list[Failure] = field(default_factory=list)
    unavoidable: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    train_hours: float = 0.0
    made: Counter[str] = field(default_factory=Counter)
    """The faults that started, by kind."""
    touched: Counter[str] = field(default_factory=Counter)
    """Those of them that touched a train."""
    struck: Counter[str] = field(default_factory=Counter)
    """The rules of `message_faults` that struck a message, by action."""
    given: Counter[str] = field(default_factory=Counter)
    """The commands, by name."""
    done: Counter[str] = field(default_factory=Counter)
    """Those of them that were not refused."""


class _Counted(Logs):
    def __init__(self) -> None:
        super().__init__()
        self.actions: dict[object, str] = {}
        self.given, self.done = Counter[str](), Counter[str]()
        self.cuts: list[tuple[int, Event]] = []
        """The commands that may have shortened an authority."""

    def event(self, t_s: int, node: str, event: Event) -> None:
        if event.get("kind") == "message_fault":
            self.actions[event["rule"]] = str(event["action"])
        elif event.get("kind") == "command":
            self.given[str(event["do"])] += 1
            self.done[str(event["do"])] += bool(event["done"])
            if event["done"] and event["do"] in ("restrict", "cancel", "out_of_service"):
                self.cuts.append((t_s, event))


def lay(document: Document) -> Railroad:
    return compile_railroad(read_document(document, Path("campaign.toml")))


def judge(clock: Clock) -> Verdict:
    """Runs a railroad to its end."""
    counted = _Counted()
    clock.log_to(counted)
    try:
        outcome = run_single(clock)
    except Exception as error:
        return Verdict([_raised(error, clock.t_s)], counts=Counter(errors=1))
    results = Results(clock.railroad.scenario, outcome, railroad=clock.railroad)
    verdict = Verdict(train_hours=sum(journey.on_line_s for journey in outcome.journeys) / 3600)
    for finding in outcome.findings:
        if finding.unavoidable:
            verdict.unavoidable.append(_explained(finding, results, counted.cuts))
        else:
            verdict.failures.append(Failure(finding.what, f"At {placed(results.scenario.posts, finding)}"))
    verdict.failures += [Failure(STUCK, f"{name} {why}") for name, why in results.unfinished.items()]
    verdict.counts.update(
        trains=len(outcome.journeys),
        violations=results.violations,
        unavoidable=len(verdict.unavoidable),
        stuck=len(results.unfinished),
        enforcements=sum(len(journey.enforcements) for journey in outcome.journeys),
        alarms=len(outcome.alarms),
    )
    started = [record for record in outcome.faults if record.started_s is not None]
    verdict.made.update(record.fault.kind for record in started)
    verdict.touched.update(record.fault.kind for record in started if record.touched)
    verdict.struck.update(counted.actions.values())
    verdict.given, verdict.done = counted.given, +counted.done
    return verdict


def _raised(error: Exception, t_s: int) -> Failure:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    symptom = f"{type(error).__name__} in {Path(frame.filename).name}, line {frame.lineno}"
    return Failure(symptom, f"At {clock_time(t_s)}: {error}")


def _explained(finding: Finding, results: Results, cuts: list[tuple[int, Event]]) -> str:
    """The monitor's reason, the faults that were in force, and the last command that may have cut the train back."""
    posts = results.scenario.posts
    causes = [
        f"{fault_name(record)}{'' if record.post_m is None else f' at {post_name(posts, record.post_m)}'}, "
        f"since {clock_time(record.started_s)}"
        for record in results.outcome.faults
        if record.started_s is not None and record.started_s <= finding.t_s <= (record.mended_s or finding.t_s)
    ]
    causes += [
        f"a rule to {rule.action} messages from {rule.sender or 'any node'} to {rule.receiver or 'any node'}"
        for rule in results.scenario.message_faults
        if rule.nth is None and (rule.start_s or 0) <= finding.t_s <= (rule.end_s or finding.t_s) + rule.delay_s
    ]
    orders = [
        f". The command {cut['do']} was carried out at {clock_time(t_s)}"
        for t_s, cut in cuts
        if 0 <= finding.t_s - t_s <= _LATELY_S and cut.get("train") in (None, *finding.who)
    ]
    return f"At {placed(posts, finding)}. In force: {'; '.join(causes) or 'no fault'}{''.join(orders[-1:])}"
