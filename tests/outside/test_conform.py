"""`atcs conform`, with a real broker and real processes."""

import json
import re
import signal
import socket
import sys

import psutil
import pytest

from tests.outside.pupil import ONBOARD_NODE, TERMINAL
from tests.support.machine import ATCS, long
from tests.support.processes import alive, atcs, running, until

PLACES = ("{host}", "{port}", "{name}", "{key}")


def _conform(kind, *command, rules=(), options=(), **more):
    chosen = [word for rule in rules for word in ("--rule", rule)]
    done = atcs("conform", kind, "--json", *chosen, *options, "--", *command, **more)
    verdicts = json.loads(done.stdout)["rules"]
    return done.returncode, {each["id"]: each for each in verdicts if each["result"] != "passed"}


def _terminal_with(folder, old, new):
    text = TERMINAL.read_text()
    assert old in text
    (folder / "node.py").write_text(text.replace(old, new))
    return sys.executable, folder / "node.py", *PLACES


@pytest.mark.parametrize(
    ("kind", "example", "rules", "omitted"),
    [
        ("onboard", ONBOARD_NODE, ["frame.*", "seal.*", "onboard.set-out"], {"onboard.set-out"}),
        ("track-forces", TERMINAL, ["frame.*", "seal.*"], set()),
        long("onboard", ONBOARD_NODE, [], {"onboard.set-out", "onboard.change-ends", "onboard.take-over"}),
        long("track-forces", TERMINAL, [], set()),
    ],
)
def test_the_examples_conform(kind, example, rules, omitted):
    status, others = _conform(kind, sys.executable, example, *PLACES, rules=rules, options=("--timeout", 60))

    assert (status, {name: each["result"] for name, each in others.items()}) == (0, dict.fromkeys(omitted, "omitted"))


@pytest.mark.parametrize(
    ("kind", "rules"),
    [
        ("safety", ["*.unknown", "safety.restart", "frame.last-will"]),
        *(long(kind, []) for kind in ("safety", "management", "handler", "onboard", "wayside", "track-forces")),
    ],
)
def test_our_own_node_conforms_and_finds_the_broker_by_its_environment(tmp_path, kind, rules):
    command = (*ATCS, "node", kind, "{name}")

    assert _conform(kind, *command, rules=rules, options=("--timeout", 60), cwd=tmp_path) == (0, {})


def test_it_says_what_a_node_got_wrong(tmp_path):
    command = _terminal_with(tmp_path, 'message["receiver"] != self.name or ', "")

    done = atcs("conform", "track-forces", "--rule", "link.address", "--timeout", 60, "--", *command)

    assert done.returncode == 1
    assert re.search(r"^failed +link\.address", done.stdout, re.MULTILINE)
    assert re.search(r'Sent .*"receiver": "another"', done.stdout)
    assert re.search(r"Expected +no action, since it is for another node", done.stdout)
    assert re.search(r'Got .*"advice_shown"', done.stdout)
    assert re.search(r"See +protocol/README.md#messages", done.stdout)


def test_a_node_that_dies_is_reported_with_its_last_words(tmp_path):
    command = _terminal_with(tmp_path, 'reading["priority"]', 'reading["[red]urgency"]')

    status, others = _conform("track-forces", *command, options=("--timeout", 60))

    assert status == 1
    assert others["frame.reply"]["got"] == "its process ended with status 1: KeyError: '[red]urgency'"
    assert others["terminal.permit"]["why"] == "it needs frame.reply"


def test_a_node_that_never_joins_fails_and_is_ended_with_its_children(tmp_path):
    script = f"trap '' TERM; sleep 600 & echo $! > {tmp_path / 'pid'}; wait"

    status, others = _conform("wayside", "sh", "-c", script, options=("--timeout", 1))

    assert (status, others["seal.login"]["result"], others["seal.login"]["got"]) == (1, "failed", "none in time")
    child = int((tmp_path / "pid").read_text())
    assert not (psutil.pid_exists(child) and alive([psutil.Process(child)]))


async def test_with_no_command_it_says_how_to_join_and_waits(tmp_path):
    async with running(*ATCS, "conform", "track-forces", "--rule", "frame.last-will", "--timeout", 60) as checker:
        assert b"Waiting for your node" in await checker.stderr.readline()
        places = [(await checker.stderr.readline()).decode().split(": ")[1].strip() for _ in PLACES]
        for _ in range(3):
            async with running(sys.executable, TERMINAL, *places) as node:
                assert await node.wait() == 0
        said, _ = await checker.communicate()

    assert checker.returncode == 0
    assert re.search(r"unchecked +frame.last-will +Not checked: it needs the node's command", said.decode())


async def test_an_interrupt_leaves_no_process():
    async with running(*ATCS, "conform", "handler", "--timeout", 600, "--", "sleep", "600") as checker:
        parent = psutil.Process(checker.pid)
        await until(lambda: any(child.name() == "sleep" for child in parent.children()))
        children = parent.children()

        checker.send_signal(signal.SIGINT)

        said, errors = await checker.communicate()
    assert (checker.returncode, said, errors, alive(children)) == (130, b"", b"", [])


def test_bad_input_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, cause in (
            (("--", "no-such-program"), "COMMAND: 'no-such-program' cannot be run"),
            (("--timeout", "nan"), "--timeout: got nan"),
            (("--port", taken.getsockname()[1]), "--port: cannot listen"),
        ):
            done = atcs("conform", "safety", *arguments)
            assert (done.returncode, done.stdout, done.stderr.startswith(cause)) == (2, "", True), done.stderr
