"""Puts a node through each rule of its kind. Each check has a run, and a process, of its own."""

from collections.abc import Callable, Sequence
from fnmatch import fnmatchcase

from atcs.protocol.addresses import HANDLER, Kind
from atcs.protocol.base import InputError
from atcs.studies.conform import frames, handler, management, onboard, safety, terminal, wayside
from atcs.studies.conform.bench import Bench, Part
from atcs.studies.conform.link import LINK
from atcs.studies.conform.ride import RAILROAD
from atcs.studies.conform.rules import ALL, Breach, Rule, Section, Unchecked, Verdict
from atcs.studies.conform.seat import Line, Seat
from atcs.tables.problems import hint

_KINDS: dict[Kind, tuple[Part, Section]] = {
    module.PART.kind: (module.PART, module.DUTIES)
    for module in (onboard, wayside, terminal, safety, management, handler)
}
_FOUNDATIONS = ("seal.login", "seal.mac", "seal.run", "seal.sequence", "frame.hello", "frame.reply")
"""Once one of these is broken, nothing more can be learnt."""


def rules_of(kind: Kind, patterns: Sequence[str] = ()) -> list[Rule]:
    """With `patterns`, only the checks that match one, the first two, and the rules that are always watched."""
    sections = [frames.JOINING, frames.CALLS, frames.FRAMES, frames.ENCODING, frames.SEALS]
    sections += [LINK] * (kind != HANDLER) + [_KINDS[kind][1], RAILROAD]
    rules = [rule for section in sections for rule in section.rules]
    for pattern in patterns:
        if not any(fnmatchcase(rule.id, pattern) for rule in rules):
            raise InputError(f"--rule: {kind} has no rule {pattern!r}; {hint(pattern, [rule.id for rule in rules])}")
    wanted = (*patterns, *_FOUNDATIONS) if patterns else ("*",)
    return [rule for rule in rules if rule.check is None or any(fnmatchcase(rule.id, each) for each in wanted)]


class Exam:
    def __init__(self, kind: Kind, line: Line) -> None:
        self._part, self._line = _KINDS[kind][0], line
        self._verdicts: dict[str, Verdict] = {}
        self._broken: dict[str, Breach] = {}
        self._past_runs: set[str] = set()

    def sit(self, rules: Sequence[Rule], progress: Callable[[Rule], None] = lambda rule: None) -> list[Verdict]:
        for rule in rules:
            if rule.check:
                progress(rule)
                self._verdicts[rule.id] = self._judge(rule)
        return [self._verdicts[rule.id] if rule.check else self._watched(rule) for rule in rules]

    def _failed(self) -> list[str]:
        return [*self._broken, *(name for name, verdict in self._verdicts.items() if verdict.result == "failed")]

    def _judge(self, rule: Rule) -> Verdict:
        assert rule.check
        if lacking := [name for name in self._failed() if rule.needs == ALL or name in _FOUNDATIONS]:
            return Verdict(rule, "unchecked", why=f"it needs {lacking[0]}")
        if lacking := [n for n in rule.needs if n in self._verdicts and self._verdicts[n].result != "passed"]:
            return Verdict(rule, "unchecked", why=f"it needs {lacking[0]}")
        seat = Seat(self._line, self._past_runs)
        bench = Bench(self._part, seat)
        self._line.start()
        try:
            rule.check(bench)
        except Unchecked as why:
            return Verdict(rule, "unchecked", why=str(why))
        except Breach as breach:
            breach.sent = bench.sent
            if breach.rule:
                bench.broken.setdefault(breach.rule, breach)
            if bench.broken:
                return Verdict(rule, "unchecked", why=f"it needs {next(iter(bench.broken))}")
            return _of(rule, breach)
        finally:
            self._broken = bench.broken | self._broken
            seat.close()
        return Verdict(rule, "passed")

    def _watched(self, rule: Rule) -> Verdict:
        if breach := self._broken.get(rule.id):
            return _of(rule, breach)
        failed = self._failed()
        rank = _FOUNDATIONS.index(rule.id) if rule.id in _FOUNDATIONS else len(_FOUNDATIONS)
        if lacking := [name for name in _FOUNDATIONS[:rank] if name in failed]:
            return Verdict(rule, "unchecked", why=f"it needs {lacking[0]}")
        return Verdict(rule, "passed")


def _of(rule: Rule, breach: Breach) -> Verdict:
    return Verdict(rule, "omitted" if rule.optional else "failed", breach.sent, breach.expected, breach.got)
