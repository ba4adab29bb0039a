"""`docker compose up`, from building the image to the results on the host."""

import json
import os
import shutil
import subprocess
import time
from secrets import token_hex
from urllib.request import ProxyHandler, build_opener

import pytest

from atcs.runtime.mqtt.broker import free_port
from tests.support.machine import ATCS, ROOT, need

pytestmark = [pytest.mark.compose, pytest.mark.timeout(1200)]

SERVICES = {"broker", "world", "handler", "safety", "management", "locomotives", "wayside", "track-forces"}


def works(*command):
    return shutil.which(command[0]) and subprocess.run(command, capture_output=True).returncode == 0


def output(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, **options)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout


@pytest.fixture(scope="module")
def base_image():
    need(works("docker", "info"), "a Docker engine")
    return os.environ.get("ATCS_BASE_IMAGE") or output("nodes/base-image").strip()


@pytest.fixture
def compose(base_image, tmp_path):
    tools = (tool for tool in (["docker", "compose"], ["docker-compose"]) if works(*tool, "version"))
    command = [*need(next(tools, None), "Docker Compose"), "-p", f"atcs-test-{token_hex(4)}"]

    def call(*arguments):
        return output(*command, *arguments, env=os.environ | call.settings)

    call.settings = {
        "ATCS_BASE_IMAGE": base_image,
        "ATCS_IMAGE": "atcs:test",
        "ATCS_RESULTS": str(tmp_path / "results"),
        "ATCS_SPEED": "max",
        "ATCS_PORT": str(free_port()),
        "ATCS_MQTT_PORT": str(free_port()),
    }
    yield call
    print(call("logs", "--no-color", "--tail", "40"))
    call("down", "--volumes", "--timeout", "5")


def wait_until(condition, what):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(1)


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


def test_the_demo_runs_in_healthy_containers_from_one_image_and_none_is_root(compose, tmp_path):
    compose("up", "--build", "--detach")

    assert_same_as_one_process(tmp_path / "results")
    wait_until(lambda: healthy(compose) == SERVICES, "every health check")
    running = containers(compose).values()
    assert len({container["Image"] for container in running}) == 1
    assert {output("docker", "exec", container["Id"], "id", "-u").strip() for container in running} == {"10001"}
    with build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{compose.settings['ATCS_PORT']}/") as page:
        assert "3 of 3 arrived" in page.read().decode()


def test_variables_pick_a_scenario_from_the_host_and_its_options(compose, tmp_path):
    folder = tmp_path / "scenarios" / "my line"
    folder.mkdir(parents=True)
    text = (ROOT / "scenarios/one-meet/scenario.toml").read_text()
    (folder / "scenario.toml").write_text(text.replace("One meet", "My own meet"))
    compose.settings |= {
        "ATCS_SCENARIOS": str(folder.parent),
        "ATCS_SCENARIO": folder.name,
        "ATCS_OPTIONS": "--signalling fixed",
    }

    compose("up", "--build", "--detach")

    assert_same_as_one_process(tmp_path / "results", folder, "--signalling", "fixed")
