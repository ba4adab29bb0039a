"""The programs in the calculations' pages must keep working: they are the public interface."""

import re
from importlib.util import find_spec

import pytest

from tests.support.machine import ROOT, need


@pytest.mark.parametrize("name", ["runtime", "timetable", "empties", "motors", "rectifier", "supply"])
def test_the_programs_in_the_page_run(name, tmp_path, monkeypatch):
    need(name != "empties" or find_spec("ortools"), "ortools")
    monkeypatch.chdir(tmp_path)
    programs = re.findall(r"```python\n(.*?)```", (ROOT / f"docs/{name}.md").read_text(encoding="utf-8"), re.S)
    assert programs
    for program in programs:
        exec(program, {})
