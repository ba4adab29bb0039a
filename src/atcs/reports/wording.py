"""A run's figures and troubles, as people read them."""

from atcs.reports.observed import Observed
from atcs.reports.tables import Results
from atcs.reports.times import clock_time, minutes
from atcs.scenario.model import Scenario
from atcs.tables.posts import Posts
from atcs.world.monitor.finding import Finding
from atcs.world.outcome import FaultRecord


def setting(scenario: Scenario) -> str:
    return f"{scenario.rules.signalling} block, {scenario.dispatching.dispatcher} dispatcher"


def post_cell(posts: Posts, at_m: float | None) -> str:
    """For a column that is headed `posts.word`."""
    return "" if at_m is None else posts.number(at_m, 2, padded=True)


def post_name(posts: Posts, at_m: float) -> str:
    """For a sentence on where something happened."""
    return posts.name(at_m, 2, padded=True)


def fault_name(record: FaultRecord) -> str:
    """Its kind, and the train or node that has it."""
    fault = record.fault
    subject = fault.node or fault.train
    return fault.kind.replace("_", " ") + (f" ({subject})" if subject else "")


def figures(results: Results) -> list[tuple[str, str, bool]]:
    """The headline figures: each one's name, its value, and whether it is bad news."""
    summary, delay_s = results.summary(), results.mean_delay_s
    with_faults = [
        ("Unavoidable", str(summary["unavoidable"]), True),
        ("Faults", str(summary["faults"]), False),
        ("Alarms", str(summary["alarms"]), False),
        ("Frames dropped", str(sum(results.frames_dropped.values())), True),
    ]
    return [
        ("Arrived", f"{summary['arrived']} of {summary['trains']}", summary["arrived"] != summary["trains"]),
        ("Violations", str(summary["violations"]), bool(summary["violations"])),
        *(figure for figure in with_faults if figure[1] != "0"),
        ("Penalty brakes", str(summary["enforcements"]), bool(summary["enforcements"])),
        ("Mean delay", "none" if delay_s is None else f"{minutes(delay_s)} min", False),
        *[("Weighted delay", f"{minutes(results.weighted_delay_s)} min", False)]
        * (results.weighted_delay_s != delay_s),
        *[("Crew reliefs", str(summary["crew_reliefs"]), False)] * bool(summary["crew_reliefs"]),
        ("Meets and passes", f"{len(results.meets):,}", False),
        ("Train-hours", f"{summary['train_hours']:,.1f}", False),
        *(
            (name, f"{summary[key]:,.0f} {unit}", False)
            for name, key, unit in (("Energy", "energy_kwh", "kWh"), ("Fuel", "fuel_l", "l"))
            if summary[key] is not None
        ),
        ("Messages", f"{summary['messages']:,}", False),
    ]


def error_figures(observed: Observed) -> list[tuple[str, str, bool]]:
    errors = observed.overall
    compared = [("Times compared", f"{errors.matched:,} of {len(observed.matches):,}", bool(errors.unmatched))]
    if not errors.matched:
        return compared
    worst = next(match for match in observed.matches if match.error_s == errors.worst_s)
    where = f" ({worst.train} at {worst.place or post_name(observed.posts, worst.at_m)})" * bool(errors.worst_s)
    return [
        *compared,
        ("Bias", f"{minutes(errors.bias_s, signed=True)} min", False),
        ("Mean absolute", f"{minutes(errors.mean_absolute_s)} min", False),
        ("Worst", f"{minutes(errors.worst_s, signed=True)} min{where}", False),
    ]


def placed(posts: Posts, finding: Finding) -> str:
    """When, where and what."""
    return f"{clock_time(finding.t_s)}, {post_name(posts, finding.at_m)}: {finding.text}"


def troubles(results: Results) -> list[str]:
    outcome, posts = results.outcome, results.scenario.posts
    lines = [f"{'Unavoidable' if f.unavoidable else 'Violation'} at {placed(posts, f)}" for f in outcome.findings]
    if outcome.interrupted:
        lines.append(f"The run was interrupted at {clock_time(outcome.end_s)}")
    else:
        lines += [f"{name} could not finish: it {why}" for name, why in results.unfinished.items()]
    if not outcome.repeatable:
        lines.append("A node fell silent or kept no lock-step, so this seed may give another history")
    return lines
