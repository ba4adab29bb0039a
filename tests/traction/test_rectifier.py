"""The rectifier's steady state, against closed forms and the laws that any circuit keeps."""

import csv
import json
import math
import random
import re
from dataclasses import replace

import numpy as np
import pytest

from atcs.protocol.base import Impossible, InputError
from atcs.traction.rectifier import Circuit, approximate, steady_state
from atcs.traction.rectifier.reading import read_duty
from tests.support.machine import long
from tests.traction.machines import altered, traction

IDEAL_V, PEAK_V = 2000 * math.sqrt(2) / math.pi, 1000 * math.sqrt(2)
BRIDGE = read_duty("bridge").circuit
both = pytest.mark.parametrize("connection", ["bridge", "bi-phase"])


@both
@pytest.mark.parametrize("choke_h", [0, 0.01, 1000, math.inf])
def test_mean_with_no_source_impedance_is_2_root_2_over_pi_of_the_rms(connection, choke_h):
    cycle = steady_state(Circuit(connection, 1000, choke_h=choke_h, load_resistance_ohm=2))
    assert (cycle.mean_v, cycle.mean_a) == pytest.approx((IDEAL_V, IDEAL_V / 2), rel=1e-6)
    for order in (2, 4, 24):
        assert cycle.harmonic(cycle.dc_v, order) == pytest.approx(math.sqrt(2) * IDEAL_V / (order**2 - 1), rel=1e-6)


@both
@pytest.mark.parametrize(("choke_h", "close"), [(math.inf, 1e-6), (1000, 1e-4)])
def test_line_harmonics_with_an_infinite_choke_fall_as_1_over_n(connection, choke_h, close):
    cycle = steady_state(Circuit(connection, 1000, choke_h=choke_h, load_resistance_ohm=0.1), mean_a=500)
    fundamental_a = 500 * 2 * math.sqrt(2) / math.pi
    square = [fundamental_a / order * (order % 2) for order in range(1, 50)]
    assert [cycle.harmonic(cycle.line_a, n) for n in range(1, 50)] == pytest.approx(square, rel=close, abs=1e-9)
    assert cycle.line_thd_pct == pytest.approx(100 * math.sqrt(math.pi**2 / 8 - 1), rel=close)
    assert cycle.power_factor == pytest.approx(2 * math.sqrt(2) / math.pi, rel=close)


@pytest.mark.parametrize("mean_a", [1, 1000, 9000])
@pytest.mark.parametrize(
    ("connection", "where", "swing"),
    [("bridge", "source", 2), ("bridge", "anode", 2), ("bi-phase", "source", 2), ("bi-phase", "anode", 1)],
)
def test_overlap_and_its_drop_are_the_textbooks(connection, where, swing, mean_a):
    circuit = Circuit(connection, 1000, choke_h=math.inf, **{f"{where}_reactance_ohm": 0.1})
    for cycle in (steady_state(circuit, mean_a=mean_a), approximate(circuit, mean_a)):
        assert IDEAL_V - cycle.mean_v == pytest.approx(swing * 0.1 * mean_a / math.pi, rel=1e-6)
        assert 1 - math.cos(math.radians(cycle.overlap_deg)) == pytest.approx(swing * 0.1 * mean_a / PEAK_V, rel=1e-6)


@pytest.mark.parametrize(("connection", "valves"), [("bridge", 2), ("bi-phase", 1)])
def test_battery_on_a_resistance_draws_only_while_the_supply_is_above_it(connection, valves):
    cycle = steady_state(Circuit(connection, 1000, valve_drop_v=20, load_resistance_ohm=2), back_emf_v=900)
    opposing_v = 900 + 20 * valves
    start = math.asin(opposing_v / PEAK_V)
    assert cycle.conduction_deg == pytest.approx(180 - 2 * math.degrees(start))
    assert cycle.mean_a == pytest.approx((2 * PEAK_V * math.cos(start) - opposing_v * (math.pi - 2 * start)) / math.tau)


@pytest.mark.parametrize(("share", "continuous"), [(0.99, False), (1.01, True)])
def test_current_in_a_lossless_choke_is_continuous_above_the_critical_mean(share, continuous):
    lowest = math.asin(2 / math.pi)
    critical_a = PEAK_V / math.pi * (2 / math.pi * lowest + math.cos(lowest) - 1)  # 10 mH is π Ω.
    cycle = steady_state(Circuit("bridge", 1000, choke_h=0.01), mean_a=share * critical_a)
    assert (cycle.continuous, cycle.mean_a) == (continuous, pytest.approx(share * critical_a))


def test_approximate_method_is_right_only_for_a_large_choke():
    def error(choke_h):
        circuit = replace(BRIDGE, choke_h=choke_h, source_resistance_ohm=0)
        return approximate(circuit, 1000).power_factor / steady_state(circuit, mean_a=1000).power_factor - 1

    assert error(0.005) > 0.03
    assert abs(error(5)) < 1e-4


@pytest.mark.parametrize("seed", [*range(20), *map(long, range(20, 300))])
def test_any_circuit_repeats_itself_and_accounts_for_its_power(seed):
    draw = random.Random(seed)
    ohms = [draw.choice([0, 10 ** draw.uniform(-4, -0.5)]) for _ in range(4)]
    choke_h = draw.choice([0, math.inf, *(10 ** draw.uniform(-6, 1) for _ in range(4))])
    connection, load_ohm = draw.choice(["bridge", "bi-phase"]), 10 ** draw.uniform(-2, 1)
    circuit = Circuit(connection, 1000, draw.choice([16.7, 50, 60]), *ohms, draw.uniform(0, 25), choke_h, load_ohm)
    cycle = steady_state(circuit, back_emf_v=draw.uniform(0, 840 if choke_h == math.inf else 1350))

    line_a2, dc_a2, valves = cycle.mean(cycle.line_a**2), cycle.mean(cycle.dc_a**2), 1 + (connection == "bridge")
    heat_w = ohms[1] * line_a2 + valves * ohms[3] * (line_a2 + dc_a2) / 2 + load_ohm * dc_a2
    used_w = heat_w + (cycle.back_emf_v + valves * circuit.valve_drop_v) * cycle.mean_a
    assert cycle.input_w == pytest.approx(used_w, rel=1e-5)
    assert cycle.mean_v == pytest.approx(cycle.back_emf_v + load_ohm * cycle.mean_a, rel=1e-5)
    assert np.all(np.abs(cycle.line_a) <= cycle.dc_a + 1e-6 * cycle.mean_a), "a valve conducts backwards"
    assert steady_state(circuit, mean_a=cycle.mean_a).back_emf_v == pytest.approx(cycle.back_emf_v, abs=1e-3)


@pytest.mark.parametrize(
    ("circuit", "duty", "message"),
    [
        (BRIDGE, {"back_emf_v": 1700}, r"no current flows: .* a peak of 1,692\.1 V, against a back EMF of 1,700\.0 V"),
        (replace(BRIDGE, choke_h=math.inf), {"back_emf_v": 1100}, r"no current flows: .* a mean of 1,075\.4 V"),
        (replace(BRIDGE, valve_drop_v=900), {"mean_a": 1}, "no current flows"),
        (BRIDGE, {"mean_a": 7000}, "cannot give 7,000 A: with the motors at a stand, .* it gives 6,793"),
        (Circuit("bridge", 1000), {"back_emf_v": 500}, "nothing limits the current"),
        (Circuit("bridge", 1000, choke_h=0.01), {"back_emf_v": 500}, "nothing limits the current"),
        (Circuit("bridge", 1000), {"mean_a": 500}, "nothing limits the current"),
    ],
)
def test_duty_that_cannot_be_met_says_why(circuit, duty, message):
    with pytest.raises(Impossible, match=message):
        steady_state(circuit, **duty)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Circuit("star", 1000), "connection"),
        (lambda: Circuit("bridge", 0), "winding_v"),
        (lambda: Circuit("bridge", 1000, choke_h=math.nan), "choke_h"),
        (lambda: steady_state(BRIDGE, mean_a=0), "mean_a"),
        (lambda: steady_state(BRIDGE, back_emf_v=-1), "back_emf_v"),
        (lambda: steady_state(BRIDGE, back_emf_v=1, mean_a=1), "both given"),
    ],
)
def test_library_refuses_what_is_not_a_circuit(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_command_writes_waveforms_that_have_the_harmonics_it_reports(tmp_path):
    result = traction("rectifier", "bi-phase", "--orders", 9, "--out", tmp_path, "--json")
    summary = json.loads(result.stdout)
    assert (result.exit_code, summary) == (0, json.loads((tmp_path / "rectifier.json").read_text()))
    with (tmp_path / "rectifier_waveforms.csv").open() as file:
        rows = list(csv.DictReader(file))
    for prefix, method in (("", summary), ("approximate_", summary["approximate"])):
        line_a = np.fft.rfft([float(row[f"{prefix}line_a"]) for row in rows]) * math.sqrt(2) / len(rows)
        assert method["harmonics"]["line_a"] == pytest.approx(np.abs(line_a[:10]), abs=0.01)
    assert summary["input_kw"] == pytest.approx(6.6 * summary["line_rms_a"] * summary["power_factor"], rel=1e-4)


def test_options_replace_the_files_duty_and_choke(tmp_path):
    result = traction("rectifier", "textbook", "--choke-mh", 5, "--back-emf-v", 1400, "--out", tmp_path)
    assert "5 mH choke, conducting for" in result.stdout
    assert re.search(r"Mean voltage +1,400\.0 V\n +Mean current +0\.\d{3} A", result.stdout)
    assert "the approximate method, which takes it to be flat, does not hold" in result.stderr


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"bridge"', '"brige"'), "key connection: 'brige' is not known"),
        (("choke_mh = 5", "choke_mh = -5"), 'key choke_mh: .* or "infinite"'),
        (("mean_a = 1000", "mean_a = 1000\nback_emf_v = 900"), "key mean_a: back_emf_v is given too"),
        (("winding_v", "winding"), "winding_v"),
        (("format = 1", "format = 2"), "format"),
    ],
)
def test_fault_in_the_file_is_named(change, message, tmp_path):
    with pytest.raises(InputError, match=f"bridge.toml.*{message}"):
        traction("rectifier", altered(tmp_path, "rectifier", "bridge", change), "--out", tmp_path)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--mean-a 1 --back-emf-v 1", "--back-emf-v: follows from --mean-a"),
        ("--choke-mh big", "--choke-mh: 'big' is not a number"),
        ("--mean-a nan", "--mean-a: "),
        ("--frequency-hz 60", "--frequency-hz: is for a measured waveform"),
        ("--measured recording --mean-a 1", "--mean-a: is for a circuit"),
        ("biphase", "did you mean 'bi-phase'"),
    ],
)
def test_option_that_makes_no_sense_is_named(arguments, message, tmp_path):
    with pytest.raises(InputError, match=message):
        traction("rectifier", *arguments.split(), "--out", tmp_path)


def test_page_draws_both_methods_and_keeps_a_name_as_text(page, tmp_path):
    case = altered(tmp_path, "rectifier", "bi-phase", ("Bi-phase motor coach", "<img src=x>"))
    traction("rectifier", case, "--out", tmp_path)
    page.set_content((tmp_path / "rectifier.html").read_text())
    assert page.locator("h1").inner_text() == "<img src=x>"
    assert page.locator(".plot").first.locator(".legendtext").all_text_contents() == ["Step by step", "Approximate"]
    assert page.locator(".plot:has(.trace)").count() == 7
