"""Trains that name their locomotives, and the energy and fuel of every train."""

import json

import pytest

from atcs.physics import forces
from atcs.protocol.base import InputError
from tests.scenario.reading import GANG, STOP, TRAIN, write
from tests.support.commands import invoke, rows
from tests.support.locomotives import ELECTRIC, HAULED, UNIT, curve, hauled
from tests.support.running import run

G = 9.80665
FLAT = curve((0, 150), (100, 150))
REGENERATING = ELECTRIC | {"efficiency": 0.9, "regen_efficiency": 0.8}


def line(grade_pct=0, km=10, speed_kmh=72):
    return {"tracks": [], "profile": [{"from_km": 0, "to_km": km, "speed_kmh": speed_kmh, "grade_pct": grade_pct}]}


def row(**changes):
    ran = run(**changes)
    assert ran.clean
    return ran.results.trains[0]


def resistance_n(speed_m_s, tonnes=1500, unit_kg=120_000):
    a, b, c = forces.davis(tonnes * 1000, 4 * 23 + 6, 23, 1, False, unit_kg)
    return a + b * speed_m_s + c * speed_m_s**2


def test_a_type_with_the_standard_figures_runs_as_the_standard_diesel_does():
    stops = [STOP | {"minutes": 3, "add_locomotives": 1}]
    named = hauled({"name": "A", "tonnes": 195, "kw": 3300}, **TRAIN)
    assert row(**named, stops=stops) == row(stops=stops)


def test_a_train_settles_on_a_climb_where_its_curve_meets_the_resistance():
    ran = run(**line(1.0, km=15), **hauled(efforts=curve((0, 300), (30, 300), (60, 60), (100, 30))))
    speed_m_s = ran["901"].samples[-1].speed_m_s
    assert 300e3 - 8e3 * (speed_m_s * 3.6 - 30) == pytest.approx(1.5e6 * G * 0.01 + resistance_n(speed_m_s), rel=0.003)


def test_the_last_speed_of_the_curves_is_the_trains_top_speed():
    ran = run(**line(), **hauled(efforts=curve((0, 150), (50, 150))))
    assert ran.clean
    assert [sample.speed_m_s for sample in ran["901"].samples[-5:]] == pytest.approx([50 / 3.6] * 5, abs=0.002)


def test_a_curve_that_is_too_weak_for_a_climb_is_reported_where_the_rating_would_do():
    strong = UNIT | {"kw": 3000}
    assert row(**line(1.2), **hauled(strong)).arrived_s
    ran = run(**line(1.2), **hauled(strong, FLAT))
    assert "too steep for its locomotives" in ran.results.unfinished["901"]
    assert ran.results.trains[0][-4:] == (None,) * 4


def test_energy_at_a_steady_speed_is_the_resistance_over_the_efficiency():
    train = row(**line(), trains=[HAULED | {"locomotive": None, "kw": 3300, "entry_speed_kmh": 72}])
    energy_kwh = resistance_n(20, unit_kg=195_000) * 10_000 / 0.8 / 3.6e6
    assert train.energy_kwh == pytest.approx(energy_kwh, rel=0.005)
    assert train.fuel_l == pytest.approx(0.24 * energy_kwh + 15 * 500 / 3600, rel=0.005)
    assert (train.unimpeded_energy_kwh, train.unimpeded_fuel_l) == (train.energy_kwh, train.fuel_l)


@pytest.mark.parametrize(
    ("brakes", "share"),
    [(None, 0.8), (curve((0, 160), (100, 160)), 0.8), (curve((60, 160), (80, 160), returned_kw=1600), 0.5)],
)
def test_a_train_held_on_a_descent_returns_its_share_of_the_braking(brakes, share):
    def net_kwh(km):
        return row(**line(-0.6, km), **hauled(REGENERATING, FLAT, brakes, entry_speed_kmh=72)).energy_kwh

    braking_kwh = (1.5e6 * G * 0.006 - resistance_n(20)) * 10_000 / 3.6e6
    assert net_kwh(15) - net_kwh(5) == pytest.approx(-share * braking_kwh, rel=0.005)


def test_the_air_brake_returns_nothing():
    weak = row(**line(-1.0), **hauled(REGENERATING, FLAT, curve((0, 20), (100, 20)), entry_speed_kmh=60))
    assert weak.energy_kwh > -0.8 * 20e3 * 10_000 / 3.6e6
    assert weak.fuel_l is None


def test_an_effort_between_two_notches_draws_and_burns_between_them():
    low = curve((0, 10), (90, 10), notch="1", drawn_kw=400, fuel_l_h=120)
    high = curve((0, 80), (90, 80), notch="2", drawn_kw=2200, fuel_l_h=500)
    train = row(**line(), **hauled(UNIT | {"auxiliary_kw": 36}, low + high, entry_speed_kmh=72))
    between = (resistance_n(20) - 10e3) / 70e3
    assert 0.2 < between < 0.8
    assert train.energy_kwh == pytest.approx((36 + 400 + 1800 * between) * 500 / 3600, rel=0.005)
    assert train.fuel_l == pytest.approx((120 + 380 * between) * 500 / 3600, rel=0.005)


def test_a_wait_costs_the_speed_that_was_braked_away_and_the_idling():
    gang = GANG | {"from_km": 6, "to_km": 7, "start": "00:00", "minutes": 40}
    train = row(**line(km=14), trains=[TRAIN], gangs=[gang])
    excess_kwh, kinetic_kwh = train.energy_kwh - train.unimpeded_energy_kwh, 6e6 * 1.05 * 20**2 / 2 / 3.6e6
    assert 0.5 < excess_kwh / (kinetic_kwh / 0.8) < 1.1
    idling_l = 3 * 15 * (train.arrived_s - train.departed_s - train.unimpeded_s) / 3600
    assert train.fuel_l - train.unimpeded_fuel_l == pytest.approx(0.24 * excess_kwh + idling_l, abs=0.2)


@pytest.mark.parametrize("signalling", ["fixed", "moving"])
@pytest.mark.parametrize("efforts", [curve((0, 2000), (160, 2000)), curve((0, 20), (30, 20), (31, 900), (160, 900))])
def test_full_throttle_on_a_curve_far_above_its_rating_cannot_outrun_enforcement(signalling, efforts):
    gang = GANG | {"from_km": 3, "to_km": 4, "start": "00:00", "minutes": 30}
    full = {"do": "drive", "train": "901", "throttle": 8, "brake": 0}
    commands = [full | {"start": f"00:{11 + n // 3}:{n % 3 * 20:02}"} for n in range(45)]
    commands.append({"do": "hand_back", "train": "901", "start": "00:28"})
    weak = {"kind": "weak_brakes", "start": "00:00", "train": "901", "value": 0.85}
    tables = hauled(UNIT | {"kw": 100}, efforts, tonnes=600) | line(-0.5, km=5, speed_kmh=120)
    ran = run(**tables, signalling=signalling, gangs=[gang], commands=commands, faults=[weak])
    assert ran["901"].enforcements
    assert (ran.findings, ran.results.unfinished) == ([], {})


def on_roster(unit, efforts, fuel_l, **changes):
    tables = hauled(unit, efforts, lead_locomotive="L1", locomotives=2) | line(0.5)
    return run(**tables, roster=[{"id": "L1", "fuel_l": fuel_l}], **changes)


def test_the_tank_loses_its_units_share_of_the_trains_fuel():
    ran = on_roster(UNIT, curve((0, 150), (100, 150), fuel_l_h=900), 5000)
    before_leaving_l = 15 * 120 / 3600
    burnt_l = 5000 - ran.logged("health")[-1]["fuel_l"] - before_leaving_l
    assert burnt_l == pytest.approx(ran.results.trains[0].fuel_l / 2, rel=0.04)


def test_an_electric_has_no_fuel_to_run_out_of_and_a_failed_unit_gives_no_effort():
    sound = on_roster(ELECTRIC, FLAT, 0)
    assert (sound.logged("alarm"), sound.logged("health")[-1]["fuel_l"]) == ([], None)
    failed = on_roster(ELECTRIC, FLAT, 0, faults=[{"kind": "oil_leak", "start": "00:00", "train": "901"}])
    halved = row(**line(0.5), **hauled(ELECTRIC, curve((0, 75), (100, 75)), locomotives=2))
    assert failed["901"].arrived_s == halved.arrived_s
    assert halved.arrived_s > sound["901"].arrived_s + 60


def test_an_extra_may_name_a_locomotive():
    extra = {"do": "start_train", "start": "00:40", "direction": "east", "length_m": 400, "tonnes": 1500}
    first, second = run(**line(), **hauled(ELECTRIC, FLAT), commands=[extra | {"locomotive": "A"}]).results.trains
    assert (second.unimpeded_s, second.energy_kwh, second.fuel_l) == (first.unimpeded_s, first.energy_kwh, None)


@pytest.fixture
def mixed(tmp_path):
    tables = hauled(REGENERATING | {"auxiliary_kw": 90}, FLAT) | line(0.2)
    tables["trains"].append(TRAIN | {"id": "903", "depart": "00:12", "from_km": 2, "to_km": 9})
    return write(
        tmp_path, **tables, stops=[STOP | {"at_km": 5, "minutes": 2}, {"train": 903, "at_km": 2, "minutes": 1}]
    )


def test_the_power_of_each_second_adds_up_to_each_trains_energy_and_is_replayed(mixed):
    out = mixed / "out"
    assert invoke("run", mixed, "--trace", "--out", out).exit_code == 0
    seconds, trains = rows(out / "power.csv"), rows(out / "trains.csv")
    for train, electric in zip(trains, ("yes", "no"), strict=True):
        own = [second for second in seconds if second["train"] == train["train"]]
        assert [int(second["t_s"]) - 1 for second in own] == [*range(int(train["departed_s"]), int(train["arrived_s"]))]
        assert sum(float(second["drawn_kw"]) for second in own) / 3600 == pytest.approx(
            float(train["energy_kwh"]), abs=0.1
        )
        assert {second["electric"] for second in own} == {electric}
        assert any(float(second["drawn_kw"]) < 0 for second in own) == (electric == "yes")
    summary = json.loads((out / "summary.json").read_text())
    assert summary["energy_kwh"] == pytest.approx(sum(float(train["energy_kwh"]) for train in trains))
    assert summary["fuel_l"] == float(trains[1]["fuel_l"]) == float(rows(out / "classes.csv")[0]["fuel_l"])

    # As a release that had no such columns recorded it.
    earlier = [",".join(text.split(",")[:-4]) for text in (out / "trains.csv").read_text().splitlines()]
    (out / "trains.csv").write_text("\n".join(earlier))
    replayed = json.loads(invoke("replay", out, "--json").stdout)
    assert replayed["same"]
    assert {"trains.csv", "power.csv"} <= set(replayed["compared"])


def test_a_users_own_power_table_is_never_lost(mixed):
    (mixed / "power.csv").write_text("substation,mva\n")
    assert invoke("run", mixed, "--out", mixed).exit_code == 0
    with pytest.raises(InputError, match="would be overwritten"):
        invoke("run", mixed, "--trace", "--out", mixed)
    assert (mixed / "power.csv").read_text() == "substation,mva\n"
