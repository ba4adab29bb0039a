"""Where each signal came from, and a warning if the line's own have had others put between them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from atcs.scenario.model import SignalSite
from atcs.scenario.railroad import Railroad
from atcs.starting.check.concern import Concern, counted, merged, units_of

Origin = Literal["listed", "at_switches_and_ends", "added"]

ORIGINS: dict[Origin, str] = {
    "listed": "as listed",
    "at_switches_and_ends": "at switches and line ends",
    "added": "added to divide blocks",
}


class Mast(NamedTuple):
    """One signal, which governs one track in one direction."""

    at_m: int
    track: str
    up: bool
    origin: Origin


class Signals:
    def __init__(self, railroad: Railroad) -> None:
        scenario, layout = railroad.scenario, railroad.layout
        sites: defaultdict[int, list[SignalSite]] = defaultdict(list)
        for site in scenario.signals:
            sites[site.at_m].append(site)
        self.masts: list[Mast] = []
        unused = set(scenario.signals)
        for signal in layout.plant.signals:
            at_m, segment = layout.post_m(signal.at), layout.segments[signal.at.segment]
            tracks = (segment.track, None) if segment.kind in ("main", "second_main") else (segment.track,)
            own = [site for site in sites.get(at_m, ()) if site.up in (None, signal.up) and site.track in tracks]
            origin: Origin = "listed" if own else "added"
            if signal.circuit in layout.interlockings or at_m in (scenario.from_m, scenario.to_m):
                origin = "at_switches_and_ends"
            else:
                unused.difference_update(own)
            self.masts.append(Mast(at_m, segment.track, signal.up, origin))
        counts = Counter(mast.origin for mast in self.masts)
        self.counts = {origin: counts[origin] for origin in ORIGINS}
        self._rows, self._unused = len(scenario.signals), len(unused)

    def account(self) -> str:
        parts = ", ".join(f"{count:,} {ORIGINS[origin]}" for origin, count in self.counts.items() if count)
        if not self._rows:
            return f"Signals: {parts}. None is listed."
        if not self._unused:
            return f"Signals: {parts}."
        return (
            f"Signals: {parts}. Of the {self._rows:,} listed, {self._unused:,} {'is' if self._unused == 1 else 'are'} "
            "left out, as too near a switch or line end, which has its own."
        )


def added_signals(railroad: Railroad, signals: Signals) -> Iterator[Concern]:
    scenario, added_m = railroad.scenario, [mast.at_m for mast in signals.masts if mast.origin == "added"]
    if not scenario.signals or not added_m:
        return
    # A second row in another unit would be refused, so the advice names the setting as the file spells it.
    key = next((key for key in scenario.document.get("fixed_block", ()) if key.lower().startswith("block")), "block_km")
    text = (
        f"Besides those listed, {counted(len(added_m), 'signal')} {'was' if len(added_m) == 1 else 'were'} added so "
        f"that no block is over {units_of(scenario).distance.written(scenario.block_m, 2)}. Fixed block may then do "
        "better than with the line's own signals, and moving block seem to gain less. To add none: in a workbook, give "
        f"the sheet 'scenario' (columns 'setting' and 'value') the row 'fixed_block.{key}', 0; in TOML, put "
        f"'{key} = 0' under [fixed_block]."
    )
    yield Concern("added_signals", text, places=tuple(merged(((at_m, at_m) for at_m in added_m), scenario.block_m)))
