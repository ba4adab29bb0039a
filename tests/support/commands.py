"""Gives a command in the test's own process, which is much quicker than `processes.atcs`, and reads what it wrote."""

import csv
from pathlib import Path

from typer.testing import CliRunner

from atcs.cli.app import app


def invoke(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))
