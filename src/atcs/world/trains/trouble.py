"""Says where a train was left that did not finish its run, and why."""

from atcs.world.surroundings import Surroundings
from atcs.world.trains.train import Train


def trouble_of(train: Train | None, around: Surroundings) -> str:
    if train is None or train.way is None or train.state == "waiting":
        return "never came onto the line"
    post_m, track = train.way.post_m(train.motion.head_m)
    where = f"at km {post_m / 1000:.2f} on {track}"
    if train.state == "wrecked":
        return f"was wrecked {where}"
    if faults := train.condition.faults:
        return f"stood {where}, with the fault {faults[0].kind} not mended"
    if (engine := around.engines.get(train.name)) and engine.stopped_by:
        return f"stood {where}, with its locomotive {engine.stopped_by}"
    if train.by_hand:
        return f"was left {where} by the person who drove it"
    if train.motion.stalled():
        return f"stalled {where}, on a grade too steep for its locomotives"
    if train.motion.daunted():
        return f"stalled {where}, short of a descent too steep for its brakes"
    if train.journey.unimpeded_s is None:
        return f"stalled {where}, and a grade defeats it even when it runs alone"
    return f"{'was' if train.motion.speed_m_s else 'stood'} {where}"
