"""Somebody who types what a page says to type, and looks for what it says will be seen."""

import os
import re
import shlex
import signal
import subprocess
import time

import httpx

from atcs.runtime.mqtt.broker import free_port
from tests.support.machine import ATCS, ROOT

PATIENCE_S = 500


class Newcomer:
    """Works in an empty folder. `atcs up` gets a terminal of its own, and stays until its results are wanted."""

    def __init__(self, home):
        self.folder, self._programs, self._up_log = home / "work", home / "bin", home / "up.log"
        self.folder.mkdir()
        self._programs.mkdir()
        (self._programs / "atcs").write_text(f'#!/bin/sh\nexec {shlex.join(ATCS)} "$@"\n')
        (self._programs / "atcs").chmod(0o755)
        # Under `make test` the flags of that make would be passed on to `make run`.
        inherited = {name: value for name, value in os.environ.items() if name not in ("MAKEFLAGS", "ATCS_BROKER")}
        path = f"{self._programs}{os.pathsep}{os.environ['PATH']}"
        self._shell = {
            "shell": True,
            "cwd": self.folder,
            "env": inherited | {"PATH": path, "ATCS_KEYS": f"{home}/keys"},
        }
        self._port, self._up, self._printed = free_port(), None, ""

    def types(self, command, status=0):
        if not command.startswith("atcs inject "):
            self.waits_for_the_railroad()
        if command.split()[:2] == ["atcs", "up"]:
            self._brings_up(command)
            return
        if command == "make run":
            # The real recipe, but with the atcs that is under test, so that it installs nothing.
            options = f"ARGS='--speed max --port {self._port}'"
            command += f" -f {shlex.quote(f'{ROOT}/Makefile')} -o .venv/.run BIN={self._programs} {options}"
        done = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S, **self._shell)
        self._printed = done.stdout + done.stderr
        assert done.returncode == status, f"{command}\n{self._printed}"

    def sees(self, lines):
        """Each is the start of a line that the last command printed."""
        self.waits_for_the_railroad()
        printed = [" ".join(line.split()) + " " for line in self._printed.splitlines()]
        for line in filter(str.split, lines):
            assert any(each.startswith(" ".join(line.split()) + " ") for each in printed), f"{line}\n{self._printed}"

    def waits_for_the_railroad(self):
        """Turns up the speed, as the console's menu does, and presses Ctrl-C once the run is over."""
        if self._up is None:
            return
        clock = f"http://127.0.0.1:{self._port}/console/clock"
        httpx.post(clock, json={"speed": "max"}, trust_env=False, timeout=PATIENCE_S).raise_for_status()
        self._waits_to_read("The run is over")
        self._up.send_signal(signal.SIGINT)
        status, self._up, self._printed = self._up.wait(PATIENCE_S), None, self._up_log.read_text()
        assert status == 0, self._printed

    def leaves(self):
        if self._up is not None:
            self._up.terminate()
            self._up.wait(PATIENCE_S)

    def _brings_up(self, command):
        with self._up_log.open("w") as log:
            self._up = subprocess.Popen(f"exec {command} --port {self._port}", stdout=log, stderr=log, **self._shell)
        self._waits_to_read(r"\d+ of \d+ arrived")

    def _waits_to_read(self, pattern):
        deadline = time.monotonic() + PATIENCE_S
        while not re.search(pattern, said := self._up_log.read_text()):
            assert self._up.poll() is None, said
            assert time.monotonic() < deadline, said
            time.sleep(0.1)
