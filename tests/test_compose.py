"""`docker compose up`, from building the image to the results on the host."""

import json
import os
import re
import shutil
import subprocess
import time
from contextlib import contextmanager
from secrets import token_hex
from urllib.request import ProxyHandler, build_opener

import httpx
import pytest
from websockets.sync.client import connect

from atcs.runtime.mqtt.broker import free_port
from tests.scenario.reading import PROFILE, TRAIN, write
from tests.support.machine import ATCS, ROOT, need
from tests.support.processes import logged

pytestmark = [pytest.mark.compose, pytest.mark.timeout(1200)]

SERVICES = {"broker", "world", "handler", "safety", "management", "locomotives", "wayside", "track-forces"}


def works(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, **options)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


class Compose:
    def __init__(self, command, settings):
        self.command, self.settings = command, settings

    def __call__(self, *arguments):
        return output(*self.command, *arguments, env=os.environ | self.settings)


@pytest.fixture(scope="module")
def built():
    need(works("docker", "info"), "a Docker engine")
    tools = (tool for tool in (["docker", "compose"], ["docker-compose"]) if works(*tool, "version"))
    base_image = os.environ.get("ATCS_BASE_IMAGE") or output("nodes/base-image").strip()
    compose = Compose(
        need(next(tools, None), "Docker Compose"), {"ATCS_BASE_IMAGE": base_image, "ATCS_IMAGE": "atcs:test"}
    )
    compose("build")
    return compose


@contextmanager
def project(built, results, **settings):
    ports = {"ATCS_PORT": str(free_port()), "ATCS_MQTT_PORT": str(free_port())}
    settings = built.settings | ports | {"ATCS_RESULTS": str(results), "ATCS_SPEED": "max"} | settings
    compose = Compose([*built.command, "-p", f"atcs-test-{token_hex(4)}"], settings)
    try:
        compose("up", "--detach")
        yield compose
    finally:
        print(compose("logs", "--no-color", "--tail", "40"))
        compose("down", "--volumes", "--timeout", "5")


def wait_until(condition, what):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.2)


def containers(compose):
    found = json.loads(output("docker", "inspect", *compose("ps", "-q").split()))
    return {c["Config"]["Labels"]["com.docker.compose.service"]: c for c in found if c["State"]["Running"]}


def healthy(compose):
    return {name for name, c in containers(compose).items() if c["State"]["Health"]["Status"] == "healthy"}


def assert_same_as_one_process(results, *arguments):
    wait_until((results / "summary.json").exists, "the results")
    alone = results.with_name("alone")
    expected = json.loads(output(*ATCS, "run", *arguments, "--out", alone, "--json"))
    summary = json.loads((results / "summary.json").read_text())
    assert summary == expected
    assert summary["arrived"] == summary["trains"] > 0
    assert (summary["violations"], summary["enforcements"], summary["unfinished"]) == (0, 0, {})
    assert (results / "trains.csv").read_bytes() == (alone / "trains.csv").read_bytes()


def board(compose):
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{compose.settings['ATCS_PORT']}/", timeout=60) as page:
        return page.read().decode()


def test_the_demo_runs_in_healthy_containers_from_one_image_each_with_only_its_own_keys(built, tmp_path):
    with project(built, tmp_path / "results") as compose:
        assert_same_as_one_process(tmp_path / "results")
        wait_until(lambda: healthy(compose) == SERVICES, "every health check")
        running = containers(compose)
        assert len({container["Image"] for container in running.values()}) == 1
        assert {output("docker", "exec", each["Id"], "id", "-u").strip() for each in running.values()} == {"10001"}
        assert "3 of 3 arrived" in board(compose)

        def keys_in(service):
            return set(output("docker", "exec", running[service]["Id"], "find", "/keys", "-name", "*.key").split())

        assert keys_in("broker") == set()
        assert keys_in("handler") == {"/keys/handler/handler.key", "/keys/handler/@handler.key"}
        assert not list((tmp_path / "results").rglob("*.key"))

        assert_the_consoles_serve_the_host_and_no_container(compose, running)


def assert_the_consoles_serve_the_host_and_no_container(compose, running):
    address = f"localhost:{compose.settings['ATCS_PORT']}"
    with httpx.Client(base_url=f"http://{address}", trust_env=False, timeout=60) as host:
        assert "connect()" in host.get("/page/main.js").text
        with connect(f"ws://{address}/console/feed", origin=f"http://{address}", proxy=None) as feed:
            feed.send("{}")
            frame = json.loads(feed.recv())
        assert (frame["needs_token"], frame["status"]["over"]) == (False, True)

        ask = (
            "import http.client as h; c = h.HTTPConnection('world', 8420); "
            "c.request('POST', '/console/again', '{}', {'Host': 'localhost'}); print(c.getresponse().status)"
        )
        assert output("docker", "exec", running["handler"]["Id"], "python3", "-c", ask).strip() == "401"


@pytest.mark.long
def test_a_visitor_runs_the_demo_again_in_the_same_containers(built, tmp_path):
    with project(built, results := tmp_path / "results") as compose:
        wait_until((results / "summary.json").exists, "the results")
        wait_until(lambda: "3 of 3 arrived" in board(compose), "the end")
        again = f"http://localhost:{compose.settings['ATCS_PORT']}/console/again"
        assert httpx.post(again, json={}, trust_env=False, timeout=60).status_code == 200
        wait_until((results / "run-2/summary.json").exists, "the second run")
        for name in ("trains.csv", "summary.json"):
            assert (results / "run-2" / name).read_bytes() == (results / name).read_bytes()


MEET = {
    "profile": [PROFILE | {"to_km": 16}],
    "tracks": [{"name": "Baker", "kind": "siding", "from_km": 7, "to_km": 9}],
    "trains": [
        TRAIN | {"length_m": 500, "depart": "00:02"},
        TRAIN | {"id": "902", "direction": "west", "length_m": 500, "depart": "00:02"},
    ],
}


class Railroad:
    """One set of containers, in which each test starts the world again, and so has a run of its own."""

    def __init__(self, compose, results):
        self.compose, self.results = compose, results
        self.containers = containers(compose)
        self.used = False

    def docker(self, *command):
        return output("docker", *(self.containers[word]["Id"] if word in SERVICES else word for word in command))

    def start(self):
        if self.used:
            self.docker("stop", "world")
            for name in ("summary.json", "events.jsonl"):
                (self.results / name).unlink(missing_ok=True)
            self.docker("start", "world")
        self.used = True
        wait_until(lambda: logged(self.results, "authority"), "an authority")
        self.wait_to_see(r"90[12] .* [3-8]\d +to km .*running")

    def wait_to_see(self, pattern):
        wait_until(lambda: re.search(pattern, board(self.compose)), pattern)

    def assert_safe_and_all_home(self):
        wait_until((self.results / "summary.json").exists, "the results")
        summary = json.loads((self.results / "summary.json").read_text())
        assert (summary["violations"], summary["arrived"], summary["unfinished"]) == (0, 2, {})
        return summary


@pytest.fixture(scope="module")
def standing(built, tmp_path_factory):
    folder = tmp_path_factory.mktemp("railroad")
    (line := folder / "scenarios" / "my line").mkdir(parents=True)
    write(line, **MEET)
    settings = {"ATCS_SCENARIOS": str(line.parent), "ATCS_SCENARIO": line.name, "ATCS_SPEED": "80"}
    options = "--signalling virtual --watchdog 8 --messages"
    with project(built, folder / "results", ATCS_OPTIONS=options, **settings) as compose:
        yield Railroad(compose, folder / "results")


@pytest.fixture
def moving(standing):
    standing.start()
    return standing


def epochs_of(railroad, sender):
    lines = map(json.loads, (railroad.results / "messages.jsonl").read_text().splitlines())
    return {line["epoch"] for line in lines if line["sender"] == sender}


def test_killing_the_broker_only_pauses_the_clock(moving):
    moving.docker("kill", "broker")
    moving.wait_to_see("The clock is stopped")
    moving.docker("start", "broker")

    moving.assert_safe_and_all_home()
    line = moving.results.with_name("scenarios") / "my line"
    assert_same_as_one_process(moving.results, line, "--signalling", "virtual")


def test_a_safety_system_that_is_killed_comes_back_from_its_journal(moving):
    moving.docker("kill", "safety")
    moving.wait_to_see("Silent: safety")
    moving.docker("start", "safety")

    moving.assert_safe_and_all_home()
    assert epochs_of(moving, "safety") == {1, 2}


@pytest.mark.long
def test_locomotives_that_are_killed_are_braked_and_get_home_despite_an_injected_fault(moving):
    moving.docker("kill", "locomotives")
    moving.wait_to_see("Silent: 901, 902")
    # Injected now, since the run cannot end before the command has started.
    said = moving.docker("exec", "world", "atcs", "inject", "broken_rail", "--at-km", "8", "--minutes", "2")
    moving.docker("start", "locomotives")

    assert moving.assert_safe_and_all_home()["enforcements"] >= 1
    assert epochs_of(moving, "901") == epochs_of(moving, "902") == {1, 2}
    assert said.startswith("broken_rail starts at ")
    assert logged(moving.results, "fault", what="broken_rail", injected=True)
    assert logged(moving.results, "alarm", what="obstruction")


@pytest.mark.long
def test_a_container_that_is_cut_off_the_network_carries_on_when_it_is_back(moving):
    (network,) = moving.containers["safety"]["NetworkSettings"]["Networks"]
    moving.docker("network", "disconnect", network, "safety")
    try:
        moving.wait_to_see("Silent: safety")
    finally:
        moving.docker("network", "connect", network, "safety")

    assert moving.assert_safe_and_all_home()["repeatable"] is False
    assert epochs_of(moving, "safety") == {1}
