"""A whole railroad is the same, however its tables were saved."""

from dataclasses import replace
from random import Random

import pytest

from atcs.scenario.reader import load, read_document
from atcs.scenario.schema import TABLES as EVERY_TABLE
from tests.scenario.reading import write
from tests.scenario.whole import SETTINGS, TABLES
from tests.tables.forms import CLEAN, FORMS, inline, workbook

pytestmark = pytest.mark.filterwarnings("error")


def as_read(scenario):
    return replace(scenario, source=""), scenario.posts


def of(folder, tables):
    return as_read(load(write(folder, **SETTINGS, **tables)))


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return of(tmp_path_factory.mktemp("clean"), {name: inline(rows) for name, rows in TABLES.items()})


def test_railroad_has_every_table():
    assert TABLES.keys() == EVERY_TABLE.keys()


@pytest.mark.parametrize("form", FORMS)
def test_railroad_is_the_same_and_can_be_recorded(tmp_path, clean, form):
    form = FORMS[form]
    if form.suffix == "xlsx":
        sheets = {name.replace("_", " ").title(): form.grid(rows) for name, rows in TABLES.items()}
        (tmp_path / "Whole.xlsx").write_bytes(workbook(sheets, form.formats))
        scenario = load(tmp_path / "Whole.xlsx")
    else:
        scenario = load(write(tmp_path, **SETTINGS, **{name: form.saved(rows) for name, rows in TABLES.items()}))
    assert as_read(scenario) == clean
    assert as_read(read_document(scenario.document, tmp_path)) == clean


@pytest.mark.parametrize("seed", range(4))
def test_rows_may_come_in_any_order(tmp_path, clean, seed):
    shuffled = {name: Random(seed).sample(rows, len(rows)) if seed else rows[::-1] for name, rows in TABLES.items()}
    assert of(tmp_path, {name: CLEAN.saved(rows) for name, rows in shuffled.items()}) == clean


@pytest.mark.parametrize("form", ["clean", "thousands points", "workbook", "headings in words"])
def test_every_position_may_be_a_post(tmp_path, clean, form):
    def as_posts(row):
        named = {key: cell for key, cell in row.items() if not key.endswith("_km")}
        for key in row.keys() - named.keys():
            label = clean[1].number(row[key] * 1000, 4)
            named[key.replace("_km", "_post")] = label.replace(".", ",") if "points" in form else label
        return named

    tables = {name: rows if name == "posts" else list(map(as_posts, rows)) for name, rows in TABLES.items()}
    scenario = load(write(tmp_path, **SETTINGS, **{name: FORMS[form].saved(rows) for name, rows in tables.items()}))
    assert as_read(scenario) == clean
    assert as_read(read_document(scenario.document, tmp_path)) == clean
