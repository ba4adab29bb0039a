from msgspec.structs import replace

from atcs.protocol.messages import HolderStatus
from atcs.protocol.wires import SignalAspect
from tests.nodes.test_dispatchers import WEST
from tests.scenario.reading import TRAIN
from tests.support.running import run


class ToldOfSpeedsBelowZero:
    def __init__(self, node):
        self.node = node

    def step(self, t_s, inbox, readings):
        inbox = [
            replace(each, body=replace(each.body, speed_mm_s=-(2**40))) if type(each.body) is HolderStatus else each
            for each in inbox
        ]
        return self.node.step(t_s, inbox, readings)


def test_management_goes_on_dispatching_trains_that_report_a_speed_below_zero():
    assert run(trains=[TRAIN, WEST], stand_ins={"management": ToldOfSpeedsBelowZero}).clean


class ClearsForNoTrack:
    def __init__(self, node):
        self.node = node

    def step(self, t_s, inbox, readings):
        answer = self.node.step(t_s, inbox, readings)
        for i, output in enumerate(answer.outputs):
            if type(output) is SignalAspect and output.authority:
                answer.outputs[i] = replace(output, authority=replace(output.authority, spans=()))
        return answer


def test_a_signal_that_is_cleared_for_no_track_stays_at_stop():
    ran = run(signalling="fixed", stand_ins={"wayside-1": ClearsForNoTrack})
    assert (ran.findings, ran["901"].departed_s) == ([], None)
