"""What the safety system protects for one train or gang."""

from dataclasses import dataclass, field
from typing import Literal

from atcs.protocol.base import LONG_AGO_S, Record
from atcs.protocol.plant import Position, Span
from atcs.track.path import Path


class Entry(Record):
    """A holder as the journal keeps it. Reservations are left out: nobody was told of them."""

    format: Literal[1] = 1
    is_gang: bool
    epoch: int
    version: int
    start_m: int
    spans: tuple[Span, ...]
    issued_m: int
    cleared_s: int


@dataclass
class Holder:
    """Distances are along the holder's route. `path` is the protected track, and starts where release has got to.

    `issued_m` ends the latest authority. `wanted_m` lies beyond it while a reservation waits for the field.
    `believed_m` lies beyond it after a restriction, until the train confirms. The path reaches the further of those.
    """

    name: str
    is_gang: bool = False
    epoch: int = 0
    origin: Position | None = None
    """Where its head was when it first reported. `None` in a yard."""
    version: int = 0
    path: Path = field(default_factory=Path)
    issued_m: int = 0
    wanted_m: int = 0
    believed_m: int = 0
    reserved_s: int = 0
    cleared_s: int = 0
    """When the last track circuit cleared behind it."""
    head_m: int = 0
    speed_mm_s: int = 0
    seen_s: int = LONG_AGO_S

    @property
    def issued(self) -> Path:
        return self.path.between(self.path.start_m, self.issued_m)

    @property
    def reserved(self) -> Path:
        return self.path.between(self.issued_m, self.wanted_m)

    def trim(self, released_m: int) -> None:
        """Give up what lies behind this, and what lies ahead that is neither wanted nor believed in."""
        self.path = self.path.between(released_m, max(self.wanted_m, self.believed_m))

    def to_journal(self) -> str:
        return Entry(
            is_gang=self.is_gang,
            epoch=self.epoch,
            version=self.version,
            start_m=self.path.start_m,
            spans=self.path.between(self.path.start_m, self.believed_m).spans,
            issued_m=self.issued_m,
            cleared_s=self.cleared_s,
        ).model_dump_json()

    @classmethod
    def from_journal(cls, name: str, text: str) -> "Holder":
        entry = Entry.model_validate_json(text)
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
        )
