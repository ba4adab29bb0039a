"""However a table was saved, it reads as the same rows written inline. This holds for every table of the product."""

import pytest

from atcs.reports import sheet
from atcs.scenario import schema
from atcs.studies.empties import reader as empties
from atcs.tables.cells import Choice, Misfit, Name, Number, Time, YesNo
from atcs.tables.problems import Place, Problems
from atcs.tables.rows import Row
from atcs.tables.sources import Sources
from atcs.traction.motor import columns as motor
from atcs.traction.regen import reader as regen
from atcs.traction.supply import schema as supply
from tests.tables.forms import FORMS, Word, at, inline

pytestmark = pytest.mark.filterwarnings("error")

EVERY_TABLE = {
    f"{owner} {name}": columns
    for owner, tables in {
        "scenario": schema.TABLES,
        "motor": motor.TABLES,
        "regen": regen._TABLES,
        "supply": supply.TABLES,
        "empties": empties._TABLES,
        "observed": {"sheet": sheet._COLUMNS},
    }.items()
    for name, columns in tables.items()
}


def numbers(kind):
    """With a fraction, with thousands and with a sign, as far as the column allows each."""
    fitting = []
    for number in (1234.5, 12_345, 1500, -2.25, 12.125, 100.5, 0.75, 0.5, 0.25, 300, 3, 2, 1):
        try:
            kind.parse(number)
            fitting.append(number)
        except Misfit:
            pass
    return fitting


def examples(kind):
    match kind:
        case Number():
            return numbers(kind)
        case Time():
            return [at(18, 10), at(0, 5), at(12, 0), at(26, 30), at(6, 0)]
        case YesNo():
            return [True, False]
        case Choice():
            return list(map(Word, kind.words))
        case Name():
            return ["Côte, d'Azur; €", "901", 'Lac "B"', "1,5"]
    return [101.25, 7]


def rows_of(columns):
    cells = {column.heading: examples(column.spellings[column.heading]) for column in columns}
    return [{heading: each[number % len(each)] for heading, each in cells.items()} for number in range(5)]


def read(folder, columns, given):
    top = Row(Place(problems := Problems("top"), "top"), {"table": "table"}, {"table": given})
    table = Sources(folder).find("table", top, columns).read()
    assert not problems, problems.error()
    remarks = {column.key for column in columns if column.spellings[column.heading].expected == "anything"}
    return [{key: value for key, value in row.values.items() if key not in remarks} for row in table]


@pytest.mark.parametrize("form", FORMS)
def test_every_table_reads_as_if_it_were_inline(tmp_path, form):
    for number, (name, columns) in enumerate(EVERY_TABLE.items()):
        rows, file = rows_of(columns), f"{number}.{FORMS[form].suffix}"
        (tmp_path / file).write_bytes(FORMS[form].saved(rows))
        expected = read(tmp_path, columns, inline(rows))
        assert len(expected) == 5
        assert read(tmp_path, columns, file) == expected, name


@pytest.mark.parametrize("form", list(FORMS)[1:])
def test_each_form_is_unlike_the_clean_one(form):
    rows = rows_of(schema.TABLES["trains"])
    assert FORMS[form].saved(rows) != FORMS["clean"].saved(rows)
