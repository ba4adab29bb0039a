"""The live table of trains, gangs and their authorities."""

from rich import box
from rich.console import Group
from rich.table import Table
from rich.text import Text

from atcs.reports.times import clock_time
from atcs.reports.wording import post_cell, post_name, setting
from atcs.runtime.mqtt.conductor import Conductor
from atcs.scenario.rewording import Rewording
from atcs.tables.posts import Posts
from atcs.units import KMH_PER_M_S
from atcs.world.trains.train import Train


def board(conductor: Conductor) -> Group:
    """Users' names go in as `Text`, which is never read as markup."""
    clock, t_s = conductor.clock, conductor.now_s
    world, scenario = clock.world, clock.railroad.scenario
    posts, reworded = scenario.posts, Rewording(scenario)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("Train", "Going", "Track", posts.word, "km/h", "Authority", "State"):
        numeric = heading in (posts.word, "km/h")
        table.add_column(heading, justify="right" if numeric else "left", no_wrap=heading != "State")
    for train in world.trains.values():
        waiting_for = reworded(clock.waiting_for.get(train.name, ""))
        cells = (train.name, scenario.directions[not train.service.up], *_train(train, t_s, waiting_for, posts))
        table.add_row(*map(Text, cells))
    for gang in scenario.gangs:
        if gang.id in clock.nodes and (work := world.gangs[gang.id].work).to_s is None:
            limits = f"{posts.word} {posts.span(gang.from_m, gang.to_m, padded=True)}"
            state = ("", f"asks for {limits}") if work.from_s is None else (limits, "at work")
            table.add_row(*map(Text, (gang.id, "gang", gang.track, "", "", *state)), style="yellow")

    violations = sum(not finding.unavoidable for finding in world.monitor.findings)
    heading = f"{clock_time(t_s)}  {scenario.name}, {setting(scenario)}" + ", paused" * conductor.pace.paused
    counts = f"{world.arrived} of {len(scenario.trains)} arrived, {violations} violations, {len(clock.nodes)} nodes"
    lines = [Text(heading, "bold"), Text(counts, "red" if violations else "")]
    return Group(*lines, *(Text(line, "yellow") for line in troubles(conductor)), table)


def troubles(conductor: Conductor) -> list[str]:
    """What is wrong with the processes and the broker."""
    switchboard, lines = conductor.switchboard, []
    for what, names in (("Waiting for these to join", switchboard.absent), ("Silent", switchboard.silent)):
        if names:
            lines.append(f"{what}: {', '.join(names)}")
    if dropped := conductor.gate.dropped:
        causes = ", ".join(f"{count} {cause.replace('_', ' ')}" for cause, count in sorted(dropped.items()))
        lines.append(f"Frames dropped: {causes}")
    if not conductor.gate.connection.connected:
        lines.append("The clock is stopped until the broker is back")
    return lines


def _train(train: Train, t_s: int, waiting_for: str, posts: Posts) -> tuple[str, ...]:
    authority = train.journey.authority
    limit = f"to {post_name(posts, authority[-1][1])}" if authority else "none"
    waiting = waiting_for and f"waits for {waiting_for}"
    if train.way is None or train.state == "waiting":
        due = f"due out at {clock_time(train.service.depart_s)}"
        return "", "", "", limit, waiting if waiting and t_s > train.service.depart_s else due
    post_m, track = train.way.post_m(train.head_m(t_s))
    speed_m_s = train.speed_m_s(t_s)
    if train.state == "wrecked":
        state = "wrecked"
    elif train.journey.arrived_s is not None:
        state = "arrived"
    elif train.motion.forced_handle:
        state = "penalty brake"
    elif t_s < train.motion.go_s:
        state = f"at a stop until {clock_time(train.motion.go_s)}"
    else:
        state = "; ".join(filter(None, ("running" if speed_m_s else "standing", waiting)))
    return track, post_cell(posts, post_m), f"{speed_m_s * KMH_PER_M_S:.0f}", limit, state
