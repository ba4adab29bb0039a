"""The real `atcs up` and `atcs replay`, with a browser."""

import json
import re
import signal
import socket
import subprocess
from contextlib import contextmanager

import httpx
from playwright.sync_api import expect

from atcs.console import server
from tests.scenario.reading import PROFILE, TRAIN, write
from tests.support.machine import ATCS
from tests.support.processes import atcs, logged

LINE = {"profile": [PROFILE | {"to_km": 5}], "tracks": None, "trains": [TRAIN | {"length_m": 300}]}


@contextmanager
def serving(*arguments):
    """Yields the process and the address that it prints, and then ends it as Ctrl-C would."""
    with subprocess.Popen([*ATCS, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, next(line for line in process.stdout if line.startswith("Watch at")).split()[2].rstrip("/")
            process.send_signal(signal.SIGINT)
            process.said = process.communicate(timeout=120)[0]
        finally:
            process.kill()


def test_a_late_visitor_runs_it_again_as_training_and_that_run_can_be_replayed(tmp_path, visit):
    write(tmp_path, **LINE)
    out = tmp_path / "out"
    with serving("up", tmp_path, "--out", out, "--keys", tmp_path / "keys", "--speed", "max") as (up, url):
        you = visit(url)
        expect(you.page.get_by_text("This run is over")).to_be_visible()
        first = (out / "trains.csv").read_bytes()
        assert "1 of 1 arrived" in httpx.get(url, trust_env=False).text
        assert "<html" in httpx.get(f"{url}/report", trust_env=False).text

        you.press("Train: dispatch by hand")
        expect(you.page.get_by_label("Railroad time")).to_have_text("00:09:30")
        you.grant("901", "the yard at km 5.0")
        you.is_told("Done", "The paused clock ran")
        expect(you.train("901")).to_contain_text("Authority into the yard")
        you.press("Resume")
        expect(you.panel("Training")).to_contain_text("Final score100")
    assert (up.returncode, "Your score is 100" in up.said) == (0, True)
    assert (out / "trains.csv").read_bytes() == first
    assert [event["do"] for event in logged(out / "run-2", "command")] == ["manual", "grant"]

    with serving("replay", out / "run-2", "--console") as (replay, url):
        you = visit(url)
        you.page.get_by_role("slider", name="Time", exact=True).fill(str(12 * 60))
        expect(you.train("901")).to_contain_text(re.compile(r"km 1\.\d .*By hand.*Authority into the yard"))
        expect(you.page.get_by_role("button", name="All automatic")).to_be_disabled()
        assert httpx.post(f"{url}/console/command", json={"do": "manual"}, trust_env=False).status_code == 409
        you.press("Play")
        expect(you.page.get_by_label("Railroad time")).not_to_have_text("00:12:00")
    assert replay.returncode == 0
    assert json.loads((out / "run-2/replay/summary.json").read_text())["arrived"] == 1


def test_another_port_is_taken_if_the_usual_one_is_busy(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as other:
        monkeypatch.setattr(server, "USUAL_PORT", usual := other.getsockname()[1])
        with server.listen("127.0.0.1", None) as listener:
            assert listener.getsockname()[1] != usual


def test_training_needs_a_railroad_that_the_planner_can_run_alone(tmp_path):
    write(tmp_path, external=["901"])
    done = atcs("up", tmp_path, "--training", cwd=tmp_path)
    assert (done.returncode, "--training" in done.stderr) == (2, True)
