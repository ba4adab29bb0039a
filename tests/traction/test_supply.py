"""Unbalance in a supply, against the rules of thumb and against a solution wire by wire."""

import cmath
import math
import random
import re
from dataclasses import replace

import pytest

from atcs.protocol.base import Impossible, InputError
from atcs.traction.supply import Branch, Bus, Demand, Network, Station, Substation, unbalance
from atcs.traction.supply.reading import read_study
from tests.support.machine import long
from tests.traction.three_wires import WINDINGS, Wires

PAIRS = ("ab", "bc", "ca")
ONE_BUS = Network((Bus("A", 132),), (Station("G", "A", 1000),), tuple(Substation(each, "A", each) for each in PAIRS))
RADIAL = Network(
    (Bus("A", 132), Bus("B", 132), Bus("C", 132)),
    ONE_BUS.stations,
    (Substation("near", "A", "ab"), Substation("far", "C", "bc")),
    (Branch("AB", "A", "B", 2 + 20j), Branch("BC", "B", "C", 2 + 20j)),
)


@pytest.mark.parametrize("pair", PAIRS)
@pytest.mark.parametrize(("mva", "fault_mva"), [(10, 1000), (25, 5000), (0.1, 100), (-10, 1000)])
def test_one_load_gives_an_unbalance_of_load_over_fault_level(pair, mva, fault_mva):
    found = unbalance(replace(ONE_BUS, stations=(Station("G", "A", fault_mva),)), {pair: mva})
    assert found.bus_unbalance_pct["A"] == pytest.approx(100 * abs(mva) / fault_mva, rel=0.005)
    assert found.station_negative_a["G"] == pytest.approx(found.station_positive_a["G"])


@pytest.mark.parametrize("mva", [10j, 8 + 6j, 100])
def test_rule_is_exact_with_the_fault_level_taken_at_the_voltages_that_are_left(mva):
    found = unbalance(ONE_BUS, {"ab": mva})
    fault_mva = 1000 * found.bus_voltage_pct["A"] / 100 * found.substation_voltage_pct["ab"] / 100
    assert found.bus_unbalance_pct["A"] == pytest.approx(100 * abs(mva) / fault_mva)


def test_fault_level_is_that_at_the_substations_own_bus():
    ohm = cmath.rect(132**2 / 1000, math.atan(10)) + 4 + 40j
    found = unbalance(RADIAL, {"far": 1})
    assert found.bus_unbalance_pct["C"] == pytest.approx(100 * abs(ohm) / 132**2, rel=0.002)
    assert found.bus_unbalance_pct["A"] == pytest.approx(100 / 1000, rel=0.002)


@pytest.mark.parametrize("mva", [10, 80 + 40j, -30])
def test_three_equal_loads_on_rotated_phases_give_none(mva):
    found = unbalance(ONE_BUS, dict.fromkeys(PAIRS, mva))
    assert (found.bus_unbalance_pct["A"], found.station_negative_a["G"]) == pytest.approx((0, 0), abs=1e-7)
    assert found.station_mw["G"] == pytest.approx(3 * mva.real)


def test_two_equal_loads_give_as_much_as_one_with_half_the_unbalance_of_current():
    found = unbalance(ONE_BUS, {"ab": 1, "ca": 1})
    assert found.bus_unbalance_pct["A"] == pytest.approx(0.1, rel=0.005)
    assert found.station_negative_a["G"] / found.station_positive_a["G"] == pytest.approx(0.5, rel=0.005)


def test_with_no_trains_the_schedule_is_kept_and_free_stations_share_the_rest():
    stations = Station("G", "A", 1000), Station("H", "A", 3000), Station("K", "B", 500, mw=40, voltage_pct=103)
    lossless = tuple(replace(each, impedance_ohm=20j) for each in RADIAL.branches)
    found = unbalance(replace(RADIAL, stations=stations, branches=lossless, demands=(Demand("C", 100 + 20j),)), {})
    assert found.station_mw == pytest.approx({"G": 15, "H": 45, "K": 40})
    assert found.bus_voltage_pct["B"] == pytest.approx(103)


def meshed(draw):
    """Six buses at three voltages, with loops through transformers."""
    hours = {400: 0, 132: draw.choice([0, 1, 11]), 33: draw.choice([0, 6])}
    buses = [Bus(f"B{n}", kv) for n, kv in enumerate([400, 132, 33, *draw.choices(list(hours), k=3)])]
    ends = [(draw.choice(buses[:n]), buses[n]) for n in range(1, 6)] + [draw.sample(buses, 2) for _ in range(2)]
    branches = []
    for n, (near, far) in enumerate(ends):
        clock = (hours[far.kv] - hours[near.kv]) % 12
        assert clock in WINDINGS
        ohm = complex(draw.uniform(0, 0.3), 1) * near.kv**2 / draw.uniform(800, 4000)
        more = {"charging_mvar": draw.uniform(0, 10)} if near.kv == far.kv else {"tap_pct": draw.uniform(-4, 4)}
        branches.append(Branch(f"L{n}", near.name, far.name, ohm, clock=clock, **more))
    stations = [
        Station(f"G{n}", bus.name, mva, mva * draw.uniform(1, 1.5), draw.uniform(5, 40), mw, draw.uniform(99, 103))
        for n, (bus, mw) in enumerate(zip(draw.sample(buses, 3), [None, 50, draw.choice([None, 20])], strict=True))
        for mva in [draw.uniform(800, 3000)]
    ]
    substations = [
        Substation(f"S{n}", bus.name, draw.choice(PAIRS), (0.05 + 1j) * bus.kv**2 / 300)
        for n, bus in enumerate(draw.choices(buses, k=4))
    ]
    demands = [Demand(bus.name, complex(draw.uniform(10, 60), draw.uniform(0, 20))) for bus in draw.sample(buses, 2)]
    return Network(*map(tuple, (buses, stations, substations, branches, demands)))


def assert_agrees_wire_by_wire(network, loads_mva):
    ours, theirs = vars(unbalance(network, loads_mva)), Wires(network).solve(loads_mva)
    assert theirs.keys() == {key for key, figures in ours.items() if figures}
    for key, figures in theirs.items():
        assert {name: ours[key][name] for name in figures} == pytest.approx(figures, rel=1e-6, abs=1e-5), key


@pytest.mark.parametrize("seed", [*range(12), *map(long, range(12, 200))])
def test_meshed_network_agrees_with_a_solution_wire_by_wire(seed):
    network = meshed(draw := random.Random(seed))
    loads_mva = {each.name: complex(draw.uniform(-10, 25), draw.uniform(0, 10)) for each in network.substations}
    assert_agrees_wire_by_wire(network, loads_mva)


@pytest.mark.parametrize("example", ["electrified", long("grid")])
def test_example_agrees_with_a_solution_wire_by_wire(example):
    for _, network, loads_mva in read_study(example).loadings:
        assert_agrees_wire_by_wire(
            network, {s.name: mva for s, mva in zip(network.substations, loads_mva, strict=True)}
        )


def test_voltage_collapses_at_the_most_power_that_the_source_can_pass():
    # Between two lines the source is twice its impedance, and a resistance takes most when it matches that.
    most_mw = 1000 / 4 / (1 + math.cos(math.atan(10)))
    assert_agrees_wire_by_wire(ONE_BUS, {"bc": 0.999 * most_mw})
    with pytest.raises(Impossible, match=r"collapses at substation 'bc' \(bus 'A', phases bc\)") as caught:
        unbalance(ONE_BUS, {"bc": 1.001 * most_mw})
    assert str(caught.value).endswith(f"which is {most_mw:.1f} MW there")


def test_collapse_is_placed_at_the_weak_end_and_the_share_that_it_names_can_be_carried():
    with pytest.raises(Impossible, match=r"cannot meet the demand: .* substation 'far' .* asks 90 MW") as caught:
        unbalance(RADIAL, {"near": 100, "far": 90})
    share = float(re.search(r"carry ([\d.]+) %", str(caught.value))[1]) / 100
    assert unbalance(RADIAL, {"near": 100 * share, "far": 90 * share}).substation_voltage_pct["far"] < 75
    with pytest.raises(Impossible):
        unbalance(RADIAL, {"near": 101 * share, "far": 91 * share})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"demands": (Demand("A", 5000), Demand("B", 900), Demand("C", 1))}, "at bus 'B', which asks 900 MW"),
        ({"demands": (Demand("C", 1e7),)}, r"at bus 'C', which asks 10,000,000 MW.* 0\.0019\d %"),
        ({"stations": (*RADIAL.stations, Station("K", "C", 500, mw=2000))}, "at bus 'C', which sends 2,000 MW"),
        ({"branches": RADIAL.branches[:1]}, "(?s)bus 'C' is islanded.*substation 'far' asks 5 MVA"),
    ],
)
def test_network_that_fails_without_the_trains_says_where(change, message):
    with pytest.raises(Impossible, match=message):
        unbalance(replace(RADIAL, **change), {"far": 5})


def test_islands_with_their_own_stations_do_not_feel_each_other():
    split = replace(RADIAL, stations=(*RADIAL.stations, Station("K", "C", 500)), branches=RADIAL.branches[:1])
    assert unbalance(split, {"far": 5}).bus_unbalance_pct == pytest.approx({"A": 0, "B": 0, "C": 1}, abs=0.005)


@pytest.mark.parametrize(
    ("change", "loads_mva", "message"),
    [
        ({}, {"fra": 1}, "no substation 'fra'"),
        ({}, {"far": math.nan}, "expected a finite number"),
        ({"stations": ()}, {}, "stations: there are none"),
        ({"substations": (Substation("S", "Z", "ab"),)}, {}, "the name of a bus"),
        ({"substations": (Substation("S", "A", "an"),)}, {}, "ab, bc or ca"),
        ({"branches": (*RADIAL.branches, Branch("T", "A", "C", 9j, clock=1))}, {}, "shift the phases by 30°"),
    ],
)
def test_library_refuses_what_is_not_a_network(change, loads_mva, message):
    with pytest.raises(InputError, match=message):
        unbalance(replace(RADIAL, **change), loads_mva)
