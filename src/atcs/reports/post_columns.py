"""On a line with a posts table, a table's positions are given again at its end, as posts."""

from collections.abc import Sequence
from functools import lru_cache

from atcs.outputs.tables import Cell, Rows
from atcs.tables.posts import Posts

POSITIONS = ("at_m", "from_m", "to_m", "coast_at_m")


def with_posts(posts: Posts, header: Sequence[str], rows: Rows) -> tuple[Sequence[str], Rows]:
    places = [i for i, heading in enumerate(header) if heading in POSITIONS]
    if not (posts.series and places):
        return header, rows

    @lru_cache(maxsize=4096)
    def post(at_m: Cell) -> Cell:
        return None if at_m is None else posts.number(float(at_m), 3)

    headings = [f"{header[i].removesuffix('_m')}_post" for i in places]
    return (*header, *headings), ((*row, *(post(row[i]) for i in places)) for row in rows)
