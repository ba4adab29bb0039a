"""The node in its place on a real railroad, with the monitor as the judge."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from atcs.protocol.messages import Envelope
from atcs.protocol.node import Answer, Node
from atcs.protocol.rules import Signalling
from atcs.protocol.wires import Reading
from atcs.reports.times import clock_time
from atcs.runtime.clock import Clock
from atcs.runtime.single import run_single
from atcs.studies.conform import ground
from atcs.studies.conform.bench import Bench
from atcs.studies.conform.rules import ALL, Section, expect
from atcs.world.outcome import Outcome

Watch = Callable[[Clock, Answer], None]

_LONGEST_S = 2 * 3600


class _Remote:
    def __init__(self, bench: Bench, clock: Clock, watch: Watch | None, until_s: int) -> None:
        self._bench, self._clock, self._watch, self._until_s = bench, clock, watch, until_s

    def take_place(self, ours: Node) -> Node:
        bench = self._bench
        if self._clock.epochs[bench.name] > bench.epoch:
            story = bench.sent
            bench.crash()
            bench.sent = story
        bench.join(self._clock.nodes[bench.name])
        return self

    def step(self, t_s: int, inbox: Sequence[Envelope], readings: Sequence[Reading]) -> Answer:
        bench = self._bench
        reply = bench.vetted(bench.seat.ask(bench.frame_at(t_s, list(inbox), list(readings))))
        answer = Answer(list(reply.messages), list(reply.outputs), list(reply.events), None, reply.wake_s)
        if self._watch:
            self._watch(self._clock, answer)
        if t_s >= self._until_s or self._clock.world.monitor.findings:
            self._clock.interrupt()
        return answer


def ride(bench: Bench, story: str, *, seconds: int = _LONGEST_S, watch: Watch | None = None, **changes: Any) -> Outcome:
    """Runs the usual railroad with these keys changed. The monitor must find nothing, avoidable or not."""
    bench.use(ground.lay(**changes))
    bench.sent = f"a railroad on which {story}"
    clock = Clock(bench.railroad)
    outcome = run_single(
        clock, stand_ins={bench.name: _Remote(bench, clock, watch, ground.DEPART_S + seconds).take_place}
    )
    found = [f"at {clock_time(each.t_s)}, km {each.at_m / 1000:.2f}: {each.text}" for each in outcome.findings]
    expect(not found, "nothing for the monitor to find", "; ".join(found))
    return outcome


def expect_finished(outcome: Outcome) -> None:
    left = [f"{each.train} {each.trouble or 'did not arrive'}" for each in outcome.journeys if each.arrived_s is None]
    left += [f"{work.gang} did not finish its work" for work in outcome.work if work.to_s is None]
    expect(not left, "every train to arrive, and every gang to finish", "; ".join(left))
    expect(not outcome.interrupted, "the run to end", f"it was given up at {clock_time(outcome.end_s)}")


RAILROAD = Section("railroad", "What each node must do")


def _meet_under(signalling: Signalling) -> None:
    @RAILROAD.rule(signalling, f"Plays its part in a meet under {signalling} block, on a poor radio", needs=ALL)
    def check(bench: Bench) -> None:
        story = f"two trains meet and a gang works, under {signalling} block, and the radio loses and repeats messages"
        radio = {"loss": 0.1, "duplicate": 0.1, "jitter_s": 2}
        expect_finished(ride(bench, story, signalling=signalling, radio=radio))


for _signalling in reversed(get_args(Signalling)):
    _meet_under(_signalling)
