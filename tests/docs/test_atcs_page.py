"""`docs/atcs.md` must not outlive the tests and the scenarios that it names."""

import re

from atcs.scenario.files import shipped
from tests.support.machine import ROOT

PAGE = (ROOT / "docs/atcs.md").read_text()


def test_each_function_of_atcs_has_a_way_to_it_and_names_tests_that_exist():
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    rows = [row for row in re.findall(r"^\| (.+) \| (.+) \| (.+) \|$", PAGE, re.MULTILINE) if row[0] != "Function"]

    assert len(rows) > 50
    assert [function for function, _, tests in rows if "`test_" not in tests] == []
    assert set(re.findall(r"`(test_\w+)`", PAGE)) - set(re.findall(r"def (test_\w+)", sources)) == set()


def test_each_scenario_that_it_names_ships():
    assert set(re.findall(r"`atcs run ([\w-]+)`", PAGE)) - shipped().keys() == set()
