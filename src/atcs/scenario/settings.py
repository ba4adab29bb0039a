"""The top level of a scenario, and its `[fixed_block]`, `[radio]` and `[control]` tables."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from atcs.protocol.addresses import HANDLER, MANAGEMENT, SAFETY, WAYSIDE_PREFIX
from atcs.protocol.rules import Control, Rules
from atcs.scenario.model import ALL_UNITS, Radio, Scenario
from atcs.scenario.names import Known
from atcs.scenario.schema import FORMAT, SECTIONS, TOP_LEVEL
from atcs.tables.entries import read_entry
from atcs.tables.problems import Place, guess, hint, quote
from atcs.tables.rows import Row

BOTH = "both"
_USUAL_DIRECTIONS = (("north", "south"), ("up", "down"), ("outbound", "inbound"))
SHORTEST_BLOCK_M = 100
MOST_BLOCKS = 20_000
WAYSIDE = re.compile(re.escape(WAYSIDE_PREFIX) + "(0|[1-9][0-9]*)")

# In TOML a key belongs to the last heading above it, which is easy to overlook.
_HOMES = {heading: "above the first [heading]" for column in TOP_LEVEL for heading in column.spellings} | {
    heading: f"under [{section}]"
    for section, columns in SECTIONS.items()
    for column in columns
    for heading in column.spellings
}


@dataclass(frozen=True)
class Directions:
    names: tuple[str, str]
    known: bool = True
    """False if the scenario's own could not be read."""

    def is_up(self, row: Row, *, or_both: bool = False) -> bool | None:
        """`None` for both directions, and for a direction that is wrong."""
        if "direction" not in row or not self.known:
            return None
        word: str = row["direction"].casefold()
        up, down = (name.casefold() for name in self.names)
        if word in (up, down):
            return word == up
        if not (or_both and word == BOTH):
            expected = f"{self.names[0]} or {self.names[1]}" + (f", or {BOTH}" if or_both else "")
            cause = f"{quote(row['direction'])} is not in `directions`{guess(word, self.names)}"
            row.report("direction", f"{cause}; expected {expected}{_how_to_name(word)}")
        return None


def _how_to_name(word: str) -> str:
    pair = next((pair for pair in _USUAL_DIRECTIONS if word.startswith(pair)), None)
    if pair is None:
        return ""
    setting = f'directions = ["{pair[0]}", "{pair[1]}"]'
    row = f"a row 'directions' with the value '{', '.join(pair)}' on a sheet 'scenario', under 'setting' and 'value'"
    return f". To use it, give {setting}, or in a workbook {row}; the first is towards higher posts"


def is_newer(document: Mapping[str, object], place: Place, known: int) -> bool:
    """If so, nothing else is worth checking, since a newer format's keys would only be reported as mistakes."""
    version = document.get("format")
    if newer := isinstance(version, int) and version > known:
        cause = f"format {quote(version)} is newer than this release reads"
        place.report(f"{cause}; expected format = {known}, or a newer atcs", "format")
    return newer


def read_top_level(document: Mapping[str, object], place: Place) -> Row | None:
    return None if is_newer(document, place, FORMAT) else read_entry(document, TOP_LEVEL, place, _HOMES)


def read_section(name: str, top: Row) -> Row:
    row = read_entry(top.get(name, {}), SECTIONS[name], replace(top.place, table=f"[{name}]"), _HOMES)
    if name in top.unread:
        row.unread.update(row.headings)
    return row


def read_directions(top: Row) -> Directions:
    names = top.get("directions", Scenario.directions)
    if len(names) == 2 and len({BOTH, *(name.casefold() for name in names)}) == 3:
        return Directions(names, known="directions" not in top.unread)
    expected = f'two different names other than "{BOTH}", the first towards higher posts'
    top.report("directions", f"[{', '.join(map(quote, names))}] is not a pair of directions; expected {expected}")
    return Directions(Scenario.directions, known=False)


def read_block_m(fixed_block: Row, line_m: int) -> int:
    block_m: float = fixed_block.get("block_m", Scenario.block_m)
    if 0 < block_m < SHORTEST_BLOCK_M:
        expected = f"at least {SHORTEST_BLOCK_M} m, or 0 to add no signals"
        fixed_block.report("block_m", f"blocks of {block_m:g} m are too short; expected {expected}")
    elif block_m and line_m > MOST_BLOCKS * block_m:
        fixed_block.report("block_m", f"that makes {line_m / block_m:,.0f} blocks; the limit is {MOST_BLOCKS:,}")
    return round(block_m)


def read_rules(top: Row, fixed_block: Row, control_row: Row) -> Rules:
    control = Control(**control_row.values)
    # Each of these would make a healthy railroad unsafe, or bring it to a stand.
    for lesser, factor, greater, why in (
        ("odometer_error_pct", 1, "odometer_tolerance_pct", "a train could be outside its own estimate"),
        ("report_fast_s", 1, "report_slow_s", "the fast rate would be the slower"),
        ("transponder_spacing_m", 2, "lost_after_m", "one missed transponder would stop a train"),
    ):
        low, high = getattr(control, lesser), getattr(control, greater)
        if low * factor > high and not control_row.unread & {lesser, greater}:
            times = f"{factor} x " if factor > 1 else ""
            control_row.report(
                greater if greater in control_row else lesser,
                f"{greater} is {high} and {lesser} is {low}, so {why}; "
                f"expected {greater} to be at least {times}{lesser}",
            )
    settings = top.pick("signalling") | fixed_block.pick("aspects", "sighting_m", "cab_updates")
    return Rules(control=control, **settings)


def read_radio(row: Row, control_row: Row, control: Control) -> Radio:
    radio = Radio(
        **row.pick("loss", "duplicate", "corrupt", "channel_bit_s", "relay_m"),
        units=tuple(name.casefold() for name in row.get("units", ())),
        # Every message takes at least one tick, and a tick is a second.
        latency_s=max(1, math.ceil(row.get("latency_s", Radio.latency_s))),
        jitter_s=math.ceil(row.get("jitter_s", Radio.jitter_s)),
    )
    for name in radio.units:
        if name != ALL_UNITS and not WAYSIDE.fullmatch(name):
            row.report("units", f"{quote(name)} is no wayside unit; {hint(name, (ALL_UNITS, f'{WAYSIDE_PREFIX}N'))}")
    slowest_s = radio.latency_s + radio.jitter_s
    if slowest_s >= control.message_age_s and "message_age_s" not in control_row.unread:
        row.report(
            "jitter_s" if radio.jitter_s > radio.latency_s else "latency_s",
            f"latency_s and jitter_s come to {slowest_s} s, so messages would be dropped as stale; "
            f"expected less than message_age_s under [control], which is {control.message_age_s}",
        )
    return radio


def read_external(top: Row, ids: Collection[str] | None) -> tuple[str, ...]:
    """`ids` are the trains' and the gangs', or `None` if some could not be read."""
    offices = (SAFETY, MANAGEMENT, HANDLER)
    external = tuple(dict.fromkeys(map(Known([*offices, *(ids or ())]).spelling, top.get("external", ()))))
    for name in external:
        if ids is not None and not (name in offices or name in ids or WAYSIDE.fullmatch(name)):
            advice = hint(name, (*offices, f"{WAYSIDE_PREFIX}N", *ids))
            top.report("external", f"{quote(name)} is no node, train or gang; {advice}")
    return external
