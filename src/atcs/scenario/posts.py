"""The `posts` table, which ties the posts that people use to distance along the line."""

from itertools import groupby, pairwise
from statistics import median
from typing import NamedTuple

from atcs.tables.headings import plain_form
from atcs.tables.posts import UNITS_M, Label, Posts, Series, Unit
from atcs.tables.rows import Row, Table

MOST_SERIES = 200
LONGEST_MILE = 5
"""Times the true one. Anything longer, or as much shorter over more than two posts, is surely a slip of the hand."""
_HEADINGS: dict[str, Unit] = {"mp": "mile", "kp": "km"}
_NEAR_ENOUGH = 0.15
_SHORT_OF = 1e-6
_MOST_SUFFIXED = 50


class _Mark(NamedTuple):
    at_m: int
    back: Label
    """Its post as it is approached from lower distances."""
    ahead: Label
    row: Row
    is_doubtful: bool = False


def read_posts(table: Table) -> Posts | None:
    """`None` if something is wrong with the table."""
    if table.complete and not table.rows:
        return Posts()
    if not table.complete or any(row.unread for row in table):
        return None
    by_distance = sorted(table, key=lambda row: (row["at_m"], row["post"]))
    groups = [list(rows) for _, rows in groupby(by_distance, lambda row: row["at_m"])]
    if len(groups) < 2:
        by_distance[0].report("at_m", "there is only one post; expected two or more, to show which way they count")
        return None
    if not all([_is_one_place(rows) for rows in groups]):  # noqa: C419 (each reports what is wrong with it)
        return None
    unit = _unit(groups)
    marks = _marks(groups, UNITS_M[unit])
    for mark in (doubtful := [mark for mark in marks if mark.is_doubtful]):
        cause = f"either of {mark.back.written()} and {mark.ahead.written()} could be the back of this equation"
        mark.row.report("post", f"{cause}; expected one row, with the post that is counted on from under ahead")
    series = () if doubtful else _series(marks, UNITS_M[unit])
    return Posts(unit, series) if series else None


def _is_one_place(rows: list[Row]) -> bool:
    """An equation is a row with `ahead`, or two rows at one distance."""
    if len(rows) == 1 or (len(rows) == 2 and not any("ahead" in row for row in rows)):
        return True
    cause = f"{rows[-1].post('at_m')} is in {rows[0].place.row} too"
    rows[-1].report("at_m", f"{cause}; expected one row at a distance, or two for the sides of an equation")
    return False


def _sides(rows: list[Row]) -> tuple[Label, Label]:
    return rows[0]["post"], rows[-1].get("ahead", rows[-1]["post"])


def _unit(groups: list[list[Row]]) -> Unit:
    """Whether they are mileposts or kilometre posts: by their heading, their spacing, or else the distances' unit."""
    row = groups[0][0]
    if named := _HEADINGS.get(plain_form(row.shown["post"])):
        return named

    def error(unit: Unit) -> float:
        spans = [
            (other.at_m - one.at_m, abs(other.back.number - one.ahead.number) * UNITS_M[unit])
            for one, other in pairwise(_marks(groups, UNITS_M[unit]))
            if one.ahead.suffix == other.back.suffix
        ]
        return median(abs(counted_m / true_m - 1) for true_m, counted_m in spans) if spans else 1

    best = min(UNITS_M, key=error)
    return best if error(best) < _NEAR_ENOUGH else "mile" if row.headings["at_m"].endswith("_mi") else "km"


def _marks(groups: list[list[Row]], unit_m: float) -> list[_Mark]:
    """Rows may come in any order, so the back of an equation of two rows is the one that suits its neighbours."""
    marks: list[_Mark] = []
    for rows, following in zip(groups, [*groups[1:], []], strict=True):
        at_m, sides = rows[0]["at_m"], _sides(rows)
        ways = [_Mark(at_m, *way, rows[-1]) for way in ([sides, sides[::-1]] if len(rows) == 2 else [sides])]
        misfits = [_misfit(mark, marks[-1:], following, unit_m) for mark in ways]
        # The wrong way round is out by the jump on each side. If it is out by much less, the spacing can't tell.
        (changes, miles), (other_changes, other_miles) = min(misfits), max(misfits)
        is_close = changes == other_changes and other_miles - miles < abs(sides[0].number - sides[1].number)
        marks.append(ways[misfits.index(min(misfits))]._replace(is_doubtful=is_close and len(ways) > 1))
    return marks


def _misfit(mark: _Mark, before: list[_Mark], following: list[Row], unit_m: float) -> tuple[int, float]:
    """How many changes of suffix it would leave unexplained, and by how much its miles would be long or short."""

    def off(one: Label, other: Label, length_m: int) -> tuple[int, float]:
        return one.suffix != other.suffix, abs(abs(other.number - one.number) - length_m / unit_m)

    offs = [off(last.ahead, mark.back, mark.at_m - last.at_m) for last in before]
    if following:
        offs.append(min(off(mark.ahead, row["post"], row["at_m"] - mark.at_m) for row in following))
    return sum(changes for changes, _ in offs), sum(miles for _, miles in offs)


def _series(marks: list[_Mark], unit_m: float) -> tuple[Series, ...]:
    """Empty if a post is out of turn."""
    runs: list[tuple[str, list[int], list[float]]] = []
    sign, sound = 0, True
    for index, (one, other) in enumerate(pairwise(marks)):
        start, end, true_step = one.ahead, other.back.number, (other.at_m - one.at_m) / unit_m
        is_equation = not runs or one.back != start
        if other.back.suffix not in ("", start.suffix):
            end = _counted_on(start, (sign or 1) * true_step, marks[index + 2 : index + 2 + _MOST_SUFFIXED])
        elif cause := _out_of_turn(end - start.number, true_step, 0 if is_equation else sign):
            after = f"post {other.back.written()} {cause} post {start.written()} in {one.row.place.row}"
            other.row.report("post", f"{after}; expected the posts in turn, and any jump as an equation, with ahead")
            sound = False
            continue
        if is_equation or runs[-1][0] != start.suffix or sign * (end - start.number) < 0:
            runs.append((start.suffix, [one.at_m], [start.number]))
        sign = 1 if end > start.number else -1
        runs[-1][1].append(other.at_m)
        runs[-1][2].append(end)
        if len(runs) > MOST_SERIES:
            other.row.report("post", f"there are too many equations and suffixes; the limit is {MOST_SERIES}")
            return ()
    if not sound:
        return ()
    at_m, back, (number, suffix), *_ = marks[-1]
    if (number, suffix) != back or suffix != runs[-1][0]:  # The count goes on from the last row too.
        runs.append((suffix, [at_m, at_m + 1], [number, number + sign / unit_m]))
    return tuple(Series(suffix, tuple(at_m), tuple(numbers)) for suffix, at_m, numbers in runs)


def _counted_on(start: Label, step: float, later: list[_Mark]) -> float:
    """In 101, 101X, 102, the count goes on from 101 until 101X begins, but stops short of the real 102."""
    resumed = next((mark.ahead.number for mark in later if mark.ahead.suffix == start.suffix), start.number)
    room = (resumed - start.number) / step
    return start.number + step * (room * (1 - _SHORT_OF) if 0 < room <= 1 else 1)


def _out_of_turn(step: float, true_step: float, sign: int) -> str:
    if step == 0:
        return "repeats"
    if step * sign < 0:
        return "turns back from"
    if true_step > LONGEST_MILE * max(abs(step), 0.2):
        return "is far too long a way from"
    return "is far too short a way from" if abs(step) > max(LONGEST_MILE * true_step, 2) else ""
