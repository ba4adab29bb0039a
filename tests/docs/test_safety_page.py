"""The table of hazards in `docs/safety.md` must not outlive the tests that it names."""

import re

from tests.support.machine import ROOT

TESTS = ROOT / "tests"


def test_each_hazard_has_a_rule_and_names_tests_that_exist():
    page = (ROOT / "docs/safety.md").read_text()
    written = {name for path in TESTS.rglob("test_*.py") for name in re.findall(r"def (test_\w+)", path.read_text())}
    rows = re.findall(r"^\| (\d+) \| [^|]+ \| [^|]+ \| (`test_.+) \|$", page, re.MULTILINE)

    assert [int(number) for number, _ in rows] == list(range(1, 35))
    assert {name for _, cell in rows for name in re.findall(r"`(\w+)`", cell)} - written == set()
