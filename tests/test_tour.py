"""`docs/tour.md` must not outlive the files and functions that it walks through."""

import ast
import re

from tests.support.machine import ROOT


def stops():
    """Each row's file, under the folder that heads its table, and the functions that the row names."""
    for line in (ROOT / "docs/tour.md").read_text().splitlines():
        if heading := re.match(r"\| In `(?:src/atcs/)?(.*?)`", line):
            folder = ROOT / "src/atcs" / heading[1]
        elif line.startswith("| "):
            file, names = (re.findall(r"`(.+?)`", cell) for cell in line.split("|")[1:3])
            yield from ((folder / file[0], name) for name in names)


def functions_in(path):
    for node in ast.parse(path.read_text()).body:
        if isinstance(node, ast.FunctionDef):
            yield node.name
        elif isinstance(node, ast.ClassDef):
            yield from (f"{node.name}.{each.name}" for each in node.body if isinstance(each, ast.FunctionDef))


def test_each_function_on_the_tour_is_in_the_file_that_is_named():
    cited = list(stops())

    assert len(cited) > 30
    assert [(path.name, name) for path, name in cited if name not in functions_in(path)] == []
