"""The parts of the format that nothing acts on yet. To ignore one would run a different railroad."""

from collections.abc import Mapping

from atcs.scenario.tables import Table

_WORDS = (
    ("tracks", "switches", ("hand",), "power"),
    ("devices", "kind", ("diamond", "highway_crossing"), "bridge, slide_fence, high_water or hotbox_detector"),
    ("gangs", "admit", ("restricted",), "none"),
)


def refuse_unbuilt(tables: Mapping[str, Table]) -> None:
    for name, key, words, expected in _WORDS:
        for row in tables[name]:
            if row.get(key) in words:
                row.report(key, f"{key} = {row[key]} is not built yet; expected {expected}")
