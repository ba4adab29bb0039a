"""Every holder, by name and by the track that it holds."""

from atcs.nodes.dispatch.safety.holder import Holder
from atcs.protocol.plant import Span
from atcs.track.layout import Layout
from atcs.track.path import Path


class Roster:
    """A holder's path gains track only through `give`. It may lose track at any time, since `along` looks again."""

    def __init__(self, layout: Layout, holders: list[Holder]) -> None:
        self._layout = layout
        self.holders: dict[str, Holder] = {}
        self.claims = [0 for _ in layout.circuit_units]
        """For each circuit, how many have it in their `on`."""
        self.recounted: set[int] = set()
        """The circuits whose count has changed, since the occupancy was last reviewed."""
        self._listed: dict[int, list[Holder]] = {}
        """For each segment, all who hold any of it, and some who have left it."""
        self._joined = 0
        for holder in holders:
            self.add(holder)

    def add(self, holder: Holder) -> Holder:
        holder.rank = self._joined = self._joined + 1
        self.holders[holder.name] = holder
        self.give(holder, holder.path)
        return holder

    def give(self, holder: Holder, path: Path) -> None:
        holder.path = path
        for span in path.spans:
            listed = self._listed.get(span.segment, [])
            if holder not in listed:
                self._listed[span.segment] = [other for other in listed if other.path.runs_over(span.segment)]
                self._listed[span.segment].append(holder)

    def locate(self, holder: Holder) -> None:
        self._claim(holder, holder.locate(self._layout))

    def remove(self, holder: Holder) -> None:
        del self.holders[holder.name]
        self._claim(holder, [])
        for span in holder.path.spans:
            self._listed[span.segment].remove(holder)

    def along(self, spans: tuple[Span, ...]) -> list[Holder]:
        """Those who hold any of this track, in the order in which they joined."""
        found: list[Holder] = []
        for span in spans:
            if (listed := self._listed.get(span.segment)) is not None:
                for holder in listed:
                    if holder.path.shared(span) is not None and holder not in found:
                        found.append(holder)
        return sorted(found, key=_rank) if len(found) > 1 else found

    def _claim(self, holder: Holder, circuits: list[int]) -> None:
        if circuits != holder.on:
            for circuit in holder.on:
                self.claims[circuit] -= 1
            for circuit in circuits:
                self.claims[circuit] += 1
            self.recounted.update(holder.on + circuits)
            holder.on = circuits


def _rank(holder: Holder) -> int:
    return holder.rank
