"""A study's `report.html`: one file that opens offline."""

from html import escape

from atcs.reports.frame import POST_SCRIPTS, framed
from atcs.reports.markup import table, tiles
from atcs.studies.capacity import verdict, wording
from atcs.studies.capacity.findings import Findings, Result


def render(found: Findings) -> str:
    data = found.model_dump(mode="json") | {"settings": [wording.setting(row) for row in found.sensitivity]}
    data["course"] = dict(found.course) | {"posts": found.course.posts.plain()}
    return framed(
        "capacity",
        f"Capacity: {found.name}",
        wording.subtitle(found),
        data,
        ("capacity.css", *POST_SCRIPTS, "capacity.js"),
        headline=escape(wording.headline(found)),
        figures=_answers(found) + tiles(_counts(found)),
        verdicts=_listed("verdicts", tuple(verdict.sentences(found))),
        advice=_paragraph("advice", wording.advice(found)),
        traffic=escape(verdict.traffic(found)),
        troubles=_listed("troubles", found.troubles),
        cautions=_listed("cautions", tuple(wording.cautions(found))),
        capacities="" if found.target_delay_s is None else table("capacities", *wording.capacity_table(found)),
        delays=table("delays", *wording.delay_table(found)) + _paragraph("hint", wording.not_run(found)),
        used=_table("energy", wording.energy_table(found)) + _table("fuel", wording.fuel_table(found)),
        headway_train=escape(_headway_train(found)),
        headways=_table("headways", wording.headway_table(found)) + _table("blocking", wording.blocking_table(found)),
        places=escape(_places(found)),
        sensitivity=_table("settings", wording.sensitivity_table(found))
        or "<p>Not asked for. <code>--sensitivity</code> adds it.</p>",
    )


def _answers(found: Findings) -> str:
    """The first version of the line: what moving block gives, beside the best that needs none."""
    ours = [result for result in found.results if result.line == found.lines[0] and result.capacity]
    baselines = [r for r in ours if r.signalling.startswith("fixed-")]
    best = max(
        baselines, key=lambda r: (r.capacity and (r.capacity.trains_per_day or r.capacity.under)) or 0, default=None
    )
    return "".join(_tile(found, r) for r in ours if r is best or r not in baselines)


def _tile(found: Findings, result: Result) -> str:
    amount, doubt, support = verdict.verdict(found, result)
    remark = f"but {doubt}" if doubt else support
    return (
        f'<div class="{"unsure" * bool(doubt)}"><dt>{escape(result.label)}</dt><dd>{escape(amount)}</dd>'
        f'<dd class="remark">{escape(remark)}</dd></div>'
    )


def _counts(found: Findings) -> list[tuple[str, str, bool]]:
    counts = {"Violations": found.violations, "Runs jammed": found.jammed, "Runs in error": found.errors}
    return [
        ("Runs saturated", f"{found.saturated} of {found.runs}", False),
        *((name, str(count), count > 0) for name, count in counts.items() if count or name == "Violations"),
    ]


def _headway_train(found: Findings) -> str:
    headway = found.results[0].headway
    if headway is None or headway.theory_s is None:
        return "The commonest freight train cannot run the whole line, so there is no headway to give."
    return (
        f"Between two trains like {headway.train} ({headway.length_m:,} m), running {headway.direction} on one track "
        "without stops, so that the second never has to slow."
    )


def _places(found: Findings) -> str:
    if found.places_trains_per_day is None:
        return "No system was steady at any volume."
    return (
        f"The mean train's delay at {found.places_trains_per_day} trains a day, by place, for each system that was "
        "steady there. Time lost in slowing for a wait, and in regaining speed, is put down to the place of the wait."
    )


def _table(name: str, content: wording.Table) -> str:
    return table(name, *content) if content.rows else ""


def _paragraph(style: str, sentences: list[str]) -> str:
    return f'<p class="{style}">{escape(" ".join(sentences))}</p>' if sentences else ""


def _listed(style: str, lines: tuple[str, ...]) -> str:
    return f'<ul class="{style}">{"".join(f"<li>{escape(line)}</li>" for line in lines)}</ul>' if lines else ""
