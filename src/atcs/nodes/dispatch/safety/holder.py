"""What the safety system protects for one train or gang."""

from dataclasses import dataclass, field
from typing import Final

from msgspec import json
from msgspec.structs import replace

from atcs.nodes.dispatch.safety.entries import Entry
from atcs.protocol.base import LONG_AGO_S
from atcs.protocol.messages import LocationReport, Trouble
from atcs.protocol.plant import Position
from atcs.protocol.traffic import SlowOrder
from atcs.track.layout import Layout
from atcs.track.path import Path, turned

_GENTLEST_MM_S2: Final = 200
"""A train is taken to slow at no more than this, and to gather speed as fast."""


@dataclass(eq=False)
class Holder:
    """Distances are along the holder's route. `path` is the protected track, and starts where release has got to.

    `issued_m` ends the latest authority. `wanted_m` lies beyond it while a reservation waits for the field.
    `believed_m` lies beyond it after a restriction, until the train confirms. The path reaches the further of those.
    """

    name: str
    is_gang: bool = False
    rank: int = 0
    """Its place in the order in which holders joined."""
    epoch: int = 0
    origin: Position | None = None
    """Where its head was when it first reported. `None` in a yard."""
    version: int = 0
    path: Path = field(default_factory=Path)
    issued_m: int = 0
    wanted_m: int = 0
    believed_m: int = 0
    lining_s: int | None = None
    """Since when it has been waiting for switches."""
    ordered_s: dict[int, int] = field(default_factory=dict)
    """When each of those was last ordered."""
    cleared_s: int = 0
    """When the last track circuit cleared behind it."""
    head_m: int = 0
    speed_mm_s: int = 0
    seen_s: int = LONG_AGO_S
    report: LocationReport | None = None
    trouble: Trouble | None = None
    """As that report has it."""
    heard_s: int = LONG_AGO_S
    """When that report came."""
    asked_s: int | None = None
    """When it was asked whether it has passed a danger, if it has yet to answer."""
    under_way: bool = False
    """It has been heard to move."""
    passed_m: int = 0
    front_m: int = 0
    """When it reported, its head was between `passed_m` and this."""
    on: list[int] = field(default_factory=list)
    """The circuits that it may then have been on. The roster sets them."""
    barred_by: str | None = None
    cautions: tuple[SlowOrder, ...] = ()
    """As its latest authority carries them."""
    shaken: bool = False
    """It has had an authority that signals could not tell it of. Until it is running freely, all go by radio."""
    switching: bool = False
    """It is to reverse at the end of what was last asked for it."""
    reversals: int = 0
    reversed_at_m: int = 0
    on_sight: tuple[Path, ...] = ()
    """The stretches that the dispatcher has granted at restricted speed. They are kept whole as track is released."""
    turned_away: int | None = None
    """The epoch of the last computer whose claim to it was refused."""
    halted_by: str | None = None
    """What its crew must see to before it is given more."""
    admitted: dict[str, int] = field(default_factory=dict)
    """For a gang: the trains that its foreman lets through, each with its speed."""
    heard: int = 0
    """The last of his permissions that has been taken in."""
    given_up_m: int = 0
    """What a gang has given up from the far end of its permit."""

    @property
    def backing(self) -> bool:
        return self.reversals % 2 == 1

    @property
    def reversing(self) -> bool:
        """Its authority has been turned round, and for all that is known the train still faces the old way."""
        return self.reversals != (self.report.reversals if self.report else 0)

    @property
    def by_voice(self) -> bool:
        return self.report is not None and self.report.by_voice

    @property
    def located(self) -> bool:
        return self.report is not None and self.report.doubt_m is not None

    @property
    def stands(self) -> bool:
        """Whether it has said that it is at rest, and where."""
        return self.report is not None and self.report.speed_mm_s == 0 and self.located

    @property
    def issued(self) -> Path:
        return self.path.between(self.path.start_m, self.issued_m)

    @property
    def believed(self) -> Path:
        """All that it may take for its own."""
        return self.path.between(self.path.start_m, self.believed_m)

    def mark(self, added: Path, *, on_sight: bool) -> None:
        """Track has been reserved. What was said of it before it was cut back no longer counts."""
        before = (stretch.between(stretch.start_m, added.start_m) for stretch in self.on_sight)
        ahead = tuple(stretch for stretch in before if stretch.spans and stretch.end_m > self.path.start_m)
        self.on_sight = (*ahead, added) if on_sight else ahead

    def stop_m(self, t_s: int) -> int:
        """How far it may get if it brakes at this time, having gathered speed ever since it last reported."""
        was_mm_s, age_s = (self.report.speed_mm_s, t_s - self.report.measured_s) if self.report else (0, 0)
        now_mm_s = was_mm_s + _GENTLEST_MM_S2 * age_s
        return self.front_m + (was_mm_s + now_mm_s) * age_s // 2000 + now_mm_s**2 // (2000 * _GENTLEST_MM_S2)

    def run_since_m(self, t_s: int) -> int:
        return self.report.speed_mm_s * (t_s - self.report.measured_s) // 1000 if self.report else 0

    def hear(self, t_s: int, report: LocationReport) -> None:
        if report.reversals != self.reversals:  # It says nothing of where the train is, facing the new way.
            report = replace(report, head=None, doubt_m=None, can_stop=False)
        self.report, self.trouble, self.heard_s, self.asked_s = report, report.trouble, t_s, None
        self.under_way |= report.speed_mm_s > 0
        if report.version == self.version and report.can_stop:  # Hazard 8.
            self.believed_m = self.issued_m
            if report.speed_mm_s > 0 and self.barred_by is None:
                self.shaken = False
        if report.measured_s >= self.seen_s:
            head_m = None if report.head is None else self.path.distance_of(report.head)
            self.head_m = max(self.head_m, head_m or 0)
            self.speed_mm_s, self.seen_s = report.speed_mm_s, report.measured_s

    def trim(self, released_m: int) -> None:
        """Give up what lies behind this, and what lies ahead that is neither wanted nor believed in."""
        self.path = self.path.between(released_m, max(self.wanted_m, self.believed_m))

    def give_up(self, beyond_m: int) -> None:
        """Of its reservation."""
        self.wanted_m, self.lining_s = min(self.wanted_m, beyond_m), None
        self.trim(self.path.start_m)
        self.ordered_s.clear()

    def reverse(self, layout: Layout, at_m: int, end_m: int) -> None:
        """All that it held stays protected, as after a cut, until it confirms the new authority.

        That runs over no switch: after a restart, it may be holding one that had been released and has since moved.
        """
        held = self.believed
        self.path = path = Path(map(turned, reversed(held.spans)), 2 * at_m - held.end_m)
        switches_m = (switch_m for switch_m, _, _ in layout.switches_along(path) or ())
        self.issued_m = self.wanted_m = min(max(end_m, path.start_m + 1), path.end_m, *switches_m)
        self.believed_m, self.head_m = path.end_m, path.start_m
        self.reversals, self.reversed_at_m, self.on_sight = self.reversals + 1, at_m, ()
        if self.report:
            self.hear(self.heard_s, self.report)

    def locate(self, layout: Layout) -> list[int]:
        """Returns the circuits that it may be on. One that has not said where it is may be anywhere on its track."""
        path, report = self.path, self.report
        rear_m = self.passed_m = path.start_m
        self.front_m = self.believed_m
        if report is not None and report.doubt_m is not None:
            head_m = path.start_m if report.head is None else path.distance_of(report.head)
            if head_m is not None:
                self.front_m = head_m + report.doubt_m
                if self.version:  # Until then it is not on the line, and has passed nothing.
                    self.passed_m = head_m - report.doubt_m
            elif self.version and report.can_stop:  # It was on track that the circuits have since released.
                self.front_m = path.start_m + report.doubt_m
            if report.safe_rear is not None:
                rear_m = path.distance_of(report.safe_rear) or rear_m
        under = layout.circuits_between(path, rear_m, min(self.front_m, self.believed_m))
        return [circuit for circuit, _, _ in under]

    def to_journal(self) -> str:
        entry = Entry(
            is_gang=self.is_gang,
            epoch=self.epoch,
            version=self.version,
            start_m=self.path.start_m,
            spans=self.believed.spans,
            issued_m=self.issued_m,
            cleared_s=self.cleared_s,
            switching=self.switching,
            reversals=self.reversals,
            reversed_at_m=self.reversed_at_m,
            on_sight=tuple((stretch.start_m, stretch.spans) for stretch in self.on_sight),
            admitted=self.admitted,
            heard=self.heard,
            given_up_m=self.given_up_m,
        )
        return json.encode(entry).decode()

    @classmethod
    def from_journal(cls, name: str, text: str) -> "Holder":
        entry = json.decode(text, type=Entry)
        path = Path(entry.spans, entry.start_m)
        return cls(
            name,
            is_gang=entry.is_gang,
            epoch=entry.epoch,
            version=entry.version,
            path=path,
            issued_m=entry.issued_m,
            wanted_m=entry.issued_m,
            believed_m=path.end_m,
            cleared_s=entry.cleared_s,
            head_m=path.start_m,
            switching=entry.switching,
            reversals=entry.reversals,
            reversed_at_m=entry.reversed_at_m,
            on_sight=tuple(Path(spans, start_m) for start_m, spans in entry.on_sight),
            admitted=dict(entry.admitted),
            heard=entry.heard,
            given_up_m=entry.given_up_m,
        )
