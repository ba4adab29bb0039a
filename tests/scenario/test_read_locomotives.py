"""Types of locomotive, their curves, and the trains that name them."""

import pickle
from random import Random

import pytest
from msgspec.structs import replace

from atcs.physics.haulage import Haulage
from atcs.physics.locomotive import Curve, Locomotive
from atcs.protocol.base import InputError
from atcs.scenario.envelopes import unit_of
from atcs.scenario.locomotives import load_locomotives
from atcs.scenario.services import consist_of
from tests.scenario.reading import STOP, TRAIN, read, refusal
from tests.support.locomotives import ELECTRIC, HAULED, UNIT, curve, hauled

CURVE = curve((0, 300), (40, 300), (100, 100))


def test_a_type_settles_a_trains_power_and_top_speed(tmp_path):
    scenario = read(tmp_path, **hauled(efforts=CURVE, locomotives=2, max_speed_kmh=120))
    (train,) = scenario.trains
    assert train.locomotive == scenario.locomotives["A"]
    assert train.power_w == pytest.approx(2 * 300e3 * 40 / 3.6 / 0.8, abs=2)
    assert train.max_speed_m_s == 100 / 3.6
    assert pickle.loads(pickle.dumps(scenario)) == scenario


@pytest.mark.parametrize(("given", "units"), [({}, 1), ({"kw": 6100}, 3), ({"kw": 4000, "locomotives": 2}, 2)])
def test_kw_only_counts_the_units(tmp_path, given, units):
    (train,) = read(tmp_path, **hauled(UNIT | {"kw": 2000}, **given)).trains
    assert (train.locomotives, train.power_w) == (units, units * 2_000_000)


def test_a_train_picks_up_units_of_its_own_type(tmp_path):
    scenario = read(tmp_path, **hauled(UNIT | {"kw": 2000}), stops=[STOP | {"add_locomotives": 2}])
    after = scenario.trains[0].stops[0].make_up
    assert (after.mass_kg, after.power_w, after.locomotives) == (1_500_000 + 2 * 120_000, 6_000_000, 3)


def test_rows_in_any_order_and_us_units_make_the_same_curves(tmp_path):
    (tmp_path / "locomotives.csv").write_text("name,tons,kind,line_v\nA,100,electric,3000\n")
    rows = ["A,par,60,20000,400,3", "A,ser,20,60000,900,1", "A,par,20,50000,800,3", "A,ser,0,60000,900,1"]
    (tmp_path / "effort_curves.csv").write_text(
        "\n".join(["locomotive,notch,speed_mph,effort_lbf,motor_a,paths", *rows])
    )
    unit = load_locomotives(tmp_path)["A"]
    assert unit.effort_n(20 * 0.44704) == pytest.approx(60_000 * 4.448222)
    assert unit.effort_n(40 * 0.44704) == pytest.approx(35_000 * 4.448222)
    assert unit.drawn_w(unit.efforts[0], 40 * 0.44704) == pytest.approx(600 * 3 * 3000)


def test_a_folder_without_its_table_of_types_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"cannot read 'locomotives\.csv'"):
        load_locomotives(tmp_path)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (hauled(), "key kw: 'A' has no effort curve"),
        (hauled(efforts=CURVE[1:]), "no effort from 0 km/h to 40 km/h"),
        (hauled(efforts=CURVE[:2] + curve((50, 9), (60, 9), notch="2")), "no effort from 40 km/h to 50 km/h"),
        (hauled(efforts=CURVE[:1]), "has only this row"),
        (hauled(efforts=CURVE + CURVE[1:2]), "entry 4, key speed_kmh: the curve of 'A' has this speed in"),
        (hauled(efforts=curve((0, 0), (50, 90))), "could never start"),
        (hauled(efforts=[CURVE[0] | {"motor_a": 9}, CURVE[1]]), "in all of its rows, or none"),
        (hauled(efforts=curve((0, 9), (50, 9), paths=2)), "expected motor_a with it"),
        (hauled(efforts=curve((0, 300), (40, 300), drawn_kw=3.5)), "it draws 4 kW with 3333 kW at the rail"),
        (hauled(ELECTRIC, CURVE, curve((0, 90), (40, 90), returned_kw=500)), "it returns 500 kW with 0 kW"),
        (hauled(UNIT | {"regen_efficiency": 0.8}, CURVE), "is a diesel, and has no line"),
        (hauled(ELECTRIC, curve((0, 9), (50, 9), fuel_l_h=50)), "is electric, and burns no fuel"),
        (hauled(efforts=CURVE, locomotive="AA"), "no type of locomotive 'AA'; did you mean 'A'?"),
        (hauled(efforts=CURVE) | {"locomotives": [UNIT, UNIT]}, "'A' is also in locomotives entry 1"),
        (hauled(efforts=CURVE, tonnes=200, locomotives=2), "2 of 'A' weigh 240 tonnes"),
        (hauled(efforts=CURVE, kw=12_000, locomotives=1), "that is the power of 3 of 'A'"),
        (hauled(efforts=CURVE, entry_speed_kmh=110), "end at 100 km/h"),
        (hauled(efforts=CURVE) | {"stops": [STOP | {"add_kw": 100}]}, "expected add_locomotives alone"),
        ({"trains": [HAULED]}, "expected a row for it in the table locomotives"),
        ({"trains": [TRAIN | {"kw": "", "locomotive": ""}]}, "key kw: it is empty"),
    ],
)
def test_one_mistake_gets_one_message(tmp_path, changes, words):
    (line,) = refusal(tmp_path, **changes)
    assert words in line


@pytest.mark.parametrize("seed", range(10))
def test_the_declared_envelope_follows_curves_that_cross_and_step(tmp_path, seed):
    chance = Random(seed)

    def notch(from_m_s, to_m_s):
        speeds = (from_m_s, *sorted(chance.uniform(from_m_s, to_m_s) for _ in range(4)), to_m_s)
        return Curve("", speeds, tuple(chance.uniform(1e4, 3e5) for _ in speeds))

    unit = Locomotive("A", efforts=(notch(0, 11.1), notch(11.1, 30), notch(5, 22.2)))
    consist = consist_of(read(tmp_path).trains[0])
    haulage = Haulage(replace(consist, unit=unit_of(unit)))
    for speed_m_s in (chance.randrange(30_000) / 1000 for _ in range(300)):
        assert haulage.effort_n(speed_m_s) == pytest.approx(3 * unit.effort_n(speed_m_s), abs=3 * 300)
        assert haulage.most_effort_n(speed_m_s + 0.001) >= haulage.effort_n(speed_m_s) - 1e-6
