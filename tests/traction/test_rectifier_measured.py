"""The harmonics of a measured waveform, and the files that it comes in."""

import json
import math

import numpy as np
import pytest

from atcs.protocol.base import Impossible, InputError
from atcs.traction.rectifier import analyse, steady_state
from atcs.traction.rectifier.reading import read_duty
from atcs.traction.rectifier.recording import read_recording
from tests.traction.machines import traction

HARMONICS = {1: 100, 2: 4, 3: 30, 7: 10}
ROWS = [f"{n},{n % 5 + 0.5}" for n in range(20)]


def wave(t_s, hz):
    return 5 + sum(math.sqrt(2) * rms * np.sin(n * math.tau * hz * t_s + n / 10) for n, rms in HARMONICS.items())


def saved(folder, lines):
    (folder / "scope.csv").write_text("\r\n".join(lines), "utf-8", newline="")
    return folder / "scope.csv"


@pytest.mark.parametrize(("hz", "cycles"), [(16.7, 2.4), (49.8, 7.7), (60, 40)])
@pytest.mark.parametrize("jitter", [0, 0.45])
def test_frequency_and_harmonics_are_found_without_whole_cycles_or_even_samples(hz, cycles, jitter):
    steps = np.arange(round(90 * cycles))
    t_s = (steps + np.random.default_rng(1).uniform(-jitter, jitter, len(steps)) * (steps > 0)) / 90 / hz
    spectrum = analyse(t_s - 3, {"a": wave(t_s, hz)}, orders=9)["a"]
    assert (spectrum.frequency_hz, spectrum.cycles) == (pytest.approx(hz, rel=1e-6), int(cycles))
    assert [spectrum.harmonic(n) for n in range(10)] == pytest.approx([5, 100, 4, 30, 0, 0, 0, 10, 0, 0], abs=1e-3)
    assert np.angle(spectrum.phasors[[0, 2]]) == pytest.approx([0.1, 0.3], abs=1e-3)
    assert spectrum.thd_pct == pytest.approx(math.hypot(4, 30, 10), abs=1e-3)


def test_one_cycle_of_a_square_wave_has_harmonics_of_1_over_n():
    t_s = (np.arange(2000) + 0.5) / 100_000
    spectrum = analyse(t_s, {"a": np.sign(0.01 - t_s)}, 50)["a"]
    square = [2 * math.sqrt(2) / math.pi / n * (n % 2) for n in range(1, 26)]
    assert np.abs(spectrum.phasors) == pytest.approx(square, abs=1e-4)
    assert spectrum.rms == pytest.approx(1)


def test_fundamental_is_found_under_a_stronger_harmonic():
    t_s = np.arange(1000) / 10_000
    spectrum = analyse(t_s, {"a": np.sin(math.tau * 50 * t_s) + 2 * np.sin(math.tau * 150 * t_s)})["a"]
    assert spectrum.frequency_hz == pytest.approx(50)


@pytest.mark.parametrize(
    ("t_s", "scale", "hz", "message"),
    [
        (np.arange(100) / 10_000, 1, 50, "less than one cycle"),
        (np.arange(250) / 10_000, 1, None, "less than two cycles; give the frequency"),
        (np.arange(500) / 10_000, 0, None, "no frequency stands out"),
        (np.arange(100) / 100, 1, 50, "too far apart"),
    ],
)
def test_samples_that_cannot_tell_say_why(t_s, scale, hz, message):
    with pytest.raises(Impossible, match=message):
        analyse(t_s, {"a": scale * np.sin(math.tau * 50 * t_s)}, hz)


def test_example_recording_gives_back_the_circuit_that_it_was_made_from(tmp_path):
    summary = json.loads(traction("rectifier", "--measured", "recording", "--out", tmp_path, "--json").stdout)
    cycle, channels = steady_state(read_duty("bridge").circuit, mean_a=1000), summary["channels"]
    assert summary["frequency_hz"] == pytest.approx(49.93, abs=0.01)
    for name, values in (("Line current (A)", cycle.line_a), ("Direct current (A)", cycle.dc_a)):
        made_from = [cycle.harmonic(values, order) for order in range(26)]
        assert channels[name]["harmonics"] == pytest.approx(made_from, abs=0.002 * cycle.rms(values))


def test_what_is_doubtful_in_a_recording_is_noted(tmp_path):
    rows = [f"{n},{abs(math.sin(math.tau * n / 20)):.4f},1 A" for n in range(100)]
    path = saved(tmp_path, ["t_ms,=dc,clamp", *rows])
    notes = traction("rectifier", path, "--out", tmp_path).stderr
    for said in ("'clamp' holds no numbers", "any order above 4", "ripple is at twice the supply's frequency"):
        assert said in notes
    assert "\n=dc" not in (tmp_path / "rectifier_measured.csv").read_text()
    assert "the frequency is wrong" in traction("rectifier", path, "--frequency-hz", 43, "--out", tmp_path).stderr


@pytest.mark.parametrize(
    ("lines", "name", "step_s"),
    [
        (["t_s,amps", *ROWS], "amps", 1),
        (["\ufeffTime (µs), amps", "", *ROWS, ",", ""], "amps", 1e-6),
        (["Model,Scope 2", "Record length,20", "", "TIME,CH1", *ROWS], "CH1", 1),
        (["Zeit gemessen", "t_s;amps", *(row.replace(",", ";").replace(".", ",") for row in ROWS)], "amps", 1),
        (["t_s\tamps", *(row.replace(",", "\t") for row in ROWS)], "amps", 1),
        (["Time,Channel A", "(ms),(V)", *ROWS], "Channel A (V)", 1e-3),
        (["x-axis,1", "second,Volt", *ROWS], "1 (Volt)", 1),
        (["X,CH1,Start,Increment,", "Sequence,Volt,-1e-2,2e-4,", *(f"{row}," for row in ROWS)], "CH1", 2e-4),
        (["Index,t_ms,amps,Remarks", *(f"7,{row},fine" for row in ROWS)], "amps", 1e-3),
    ],
)
def test_recording_is_read_as_instruments_save_it(lines, name, step_s, tmp_path):
    recording = read_recording(saved(tmp_path, lines))
    assert recording.t_s == pytest.approx(step_s * np.arange(20))
    assert {key: each.tolist() for key, each in recording.channels.items()} == {name: [0.5, 1.5, 2.5, 3.5, 4.5] * 4}


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([], "the file is empty"),
        (["t_s,amps"], "no samples"),
        (ROWS, "line 1: there is no header"),
        (["Time (min),amps", *ROWS], "line 1: no heading .* is a time"),
        (["t_s,amps", "n/a,1", *ROWS], "line 2, column t_s: 'n/a' is not a number"),
        (["t_s,amps", *ROWS, "20,inf"], "line 22, column amps: 'inf' is not a number"),
        (["t_s,amps", *ROWS, "20"], "line 22: the row has 1 cells; expected 2"),
        (["t_s,amps", *["0.0,1"] * 20], "too few samples are at different times"),
    ],
)
def test_fault_in_a_recording_is_placed(lines, message, tmp_path):
    with pytest.raises(InputError, match=f"scope.csv.*{message}"):
        read_recording(saved(tmp_path, lines))


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_recording_may_be_in_an_encoding_of_windows(encoding, tmp_path):
    (tmp_path / "scope.csv").write_text("\n".join(["Time (µs),amps", *ROWS]), encoding)
    assert read_recording(tmp_path / "scope.csv").t_s == pytest.approx(1e-6 * np.arange(20))


def test_channels_are_picked_by_name():
    assert list(read_recording("recording", ["Line current (A)"]).channels) == ["Line current (A)"]
    with pytest.raises(InputError, match=r"no channel 'Line current'; did you mean 'Line current \(A\)'"):
        read_recording("recording", ["Line current"])
