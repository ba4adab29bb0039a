"""A rule of the specification, the ways in which a check of it can end, and the verdict."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from msgspec import to_builtins

if TYPE_CHECKING:
    from atcs.studies.conform.bench import Bench

Check = Callable[["Bench"], None]
Result = Literal["passed", "failed", "omitted", "unchecked"]

_LONGEST_QUOTE = 400


@dataclass(frozen=True)
class Rule:
    id: str
    text: str
    section: str
    """The heading in the specification."""
    check: Check | None = None
    """With none, the rule is watched in all that the node says."""
    needs: tuple[str, ...] = ()
    """Earlier rules, without which its check would show nothing new. `ALL` is every one that is not optional."""
    optional: bool = False

    @property
    def where(self) -> str:
        return f"protocol/README.md#{self.section.lower().replace(' ', '-')}"


ALL = ("*",)


@dataclass
class Section:
    """Gathers the rules under one heading, in the order in which they are checked."""

    prefix: str
    heading: str
    rules: list[Rule] = field(default_factory=list)

    def rule(
        self, name: str, text: str, *, needs: tuple[str, ...] = (), optional: bool = False
    ) -> Callable[[Check], Check]:
        def add(check: Check) -> Check:
            self.rules.append(Rule(f"{self.prefix}.{name}", text, self.heading, check, needs, optional))
            return check

        return add

    def standing(self, name: str, text: str) -> None:
        self.rules.append(Rule(f"{self.prefix}.{name}", text, self.heading))


class Breach(Exception):
    def __init__(self, expected: str, got: object, *, rule: str | None = None) -> None:
        """`rule` is given if it is not the one that is being checked."""
        super().__init__(expected)
        self.expected = expected
        self.got = quoted(got)
        self.rule = rule
        self.sent = ""


class Unchecked(Exception):
    """The check cannot be made on this node, for the reason given."""


@dataclass(frozen=True)
class Verdict:
    rule: Rule
    result: Result
    sent: str = ""
    expected: str = ""
    got: str = ""
    why: str = ""
    """It was not checked."""


def expect(holds: object, expected: str, got: object) -> None:
    if not holds:
        raise Breach(expected, got)


def quoted(value: object) -> str:
    """Records as the node saw or said them. It may quote a stranger, so it is kept short and printable."""
    if value is None or value in ([], ()):
        return "nothing"
    text = value if isinstance(value, str) else json.dumps(to_builtins(value), ensure_ascii=False)
    text = "".join(c if c.isprintable() else " " for c in text[: 2 * _LONGEST_QUOTE])
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
