"""Messages that are well formed and absurd, from anybody, in any order. The safety system must go on running."""

from random import Random

import pytest

from atcs.protocol import messages as m
from atcs.protocol.conditions import Admission, Admissions, LiftRequest, NoticeRequest, SwitchRequest, VehicleReport
from atcs.protocol.plant import Position, Span
from tests.nodes.office import MAIN, SIDING, Office, track

NAMES = ("901", "902", "903", "G1", "G2", "console", "wayside-1", "")
NUMBERS = (-(2**62), -1, 0, 1, 1, 1, 2, 3, 60, 500, 4000, 8000, 2**62)
KINDS = ("slow_order", "stop_and_inspect", "out_of_service", "advisory", "permit")


def lie(dice):
    def number():
        return dice.choice(NUMBERS)

    def spans():
        if dice.random() < 0.2:
            return tuple(Span(number(), number(), number()) for _ in range(dice.randint(1, 3)))
        return track(*dice.sample(range(0, 20_000, 500), 2), dice.choice((MAIN, SIDING)))

    said = tuple(Admission(dice.randint(-1, 9), dice.choice(NAMES), number()) for _ in range(3))
    until_s, keeps_m = dice.choice((None, number())), dice.choice((None, (number(), number()), (number(), number())))
    gang = dice.choice(("G1", "G2", dice.choice(NAMES)))
    permit = m.PermitRequest(holder=gang, number=dice.randint(0, 2), spans=spans(), across=dice.random() < 0.3)
    body = dice.choice(
        [
            NoticeRequest(
                number=number(), what=dice.choice(KINDS), spans=spans(), speed_mm_s=number(), until_s=until_s
            ),
            LiftRequest(number=number(), notice=number()),
            SwitchRequest(number=number(), switch=number(), lie=dice.choice(("normal", "reverse"))),
            VehicleReport(measured_s=number(), at=Position(number(), number()), speed_mm_s=number()),
            m.PermitRelease(number=dice.randint(0, 2), keeps_m=keeps_m),
            *[Admissions(number=dice.randint(1, 2), admissions=said)] * 2,
            *[permit] * 2,
        ]
    )
    return "management" if body is permit else dice.choice((gang, "console")), body


def work(dice, office, heads_m):
    """Something that an honest train, the field or management does."""
    train, roll = dice.choice(NAMES[:3]), dice.random()
    if roll < 0.35:
        by = SIDING if train == "902" else MAIN
        office.ask(train, dice.choice((2000, 4000, 6000, 8000, 11_940, 14_000)), by, restricted=dice.random() < 0.3)
    elif roll < 0.7 and train in office.authorities:
        head_m = heads_m[train] = max(min(heads_m.get(train, 0) + 900, office.end_m(train) - 20), heads_m.get(train, 1))
        office.run(train, head_m, speed_mm_s=dice.choice((0, 5000)), can_stop=head_m < office.end_m(train))
    elif roll < 0.75:
        office.restrict(train, heads_m.get(train, 0) + 500)
    elif roll < 0.8:
        office.restart()
    else:
        office.obey(after_s=dice.choice((1, 1, 130)))


def day(signalling, switches, seed):
    dice, office, heads_m = Random(seed), Office(signalling, switches=switches), {}
    for name in NAMES[:3]:
        office.report(name)
    for _ in range(60):
        office.step(*(lie(dice) for _ in range(dice.randint(0, 3))))
        work(dice, office, heads_m)
    return office


@pytest.mark.parametrize("switches", ["power", "hand"])
@pytest.mark.parametrize("signalling", ["fixed", "virtual", "moving"])
def test_no_request_however_absurd_stops_the_safety_system_or_makes_its_checks_disagree(signalling, switches):
    """The bench fails on a shut-down."""
    offices = [day(signalling, switches, seed) for seed in range(8)]
    assert any(office.authorities for office in offices)
