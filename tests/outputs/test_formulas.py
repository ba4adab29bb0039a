import csv
import io
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from atcs.outputs.tables import table_text
from atcs.tables.formulas import guarded, unguarded
from tests.scenario.reading import TRAIN, read

FORMULAS = ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\N{NO-BREAK SPACE}=1", "\u200b=1", "\t1", "\uff1d1", "\uff20x"]
AWKWARD = st.text(["=", "+", "-", "@", "'", '"', " ", ";", ",", "\t", "\r", "\n", "\uff0b", "a", "1", "."], max_size=8)


def cells(text, separator=","):
    return [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]


def is_formula(cell):
    if not unicodedata.normalize("NFKC", cell).startswith(("=", "+", "-", "@")):
        return False
    try:
        float(cell)
    except ValueError:
        return True
    return not cell.startswith("-")


@pytest.mark.parametrize("text", FORMULAS)
def test_text_that_could_be_a_formula_gets_an_apostrophe_in_a_header_as_in_a_row(text):
    assert cells(table_text([text], [[text]])) == [f"'{text}"] * 2


def test_numbers_and_ordinary_names_are_left_as_they_are():
    row = [-5, -0.25, -1e-7, "-1.50", "O'Hare", "'Twas", "A-1", "a = b", "11; -12", None]
    assert table_text(["x"], [row]) == "x\n-5,-0.25,-1e-07,-1.50,O'Hare,'Twas,A-1,a = b,11; -12,\n"


@settings(max_examples=300, derandomize=True, deadline=None)
@given(AWKWARD)
def test_no_text_makes_a_formula_or_a_row_of_its_own_and_all_can_be_had_back(text):
    written = table_text(["a", "b"], [["x", text]])
    assert len(cells(written)) == 4
    assert not any(map(is_formula, [cell.lstrip() for cell in cells(written)]))
    assert unguarded(guarded(text)) == text


@pytest.mark.parametrize(("separator", "text"), [(";", "a;=1+1;"), (";", 'a;"=1+1'), ("\t", "a\t@b"), (";", "a\r=1")])
def test_a_spreadsheet_that_is_set_to_another_separator_finds_no_formula_either(separator, text):
    assert not any(map(is_formula, cells(table_text(["a", "b"], [["x", text]]), separator)))


def test_a_table_that_we_write_reads_back_to_the_same_names(tmp_path):
    names = ["=1+1", "'=1+1", "-902", "'-902", "+7", "@x", "\uff1d1", "'tis", "a;=b", "a;'=b"]
    table = table_text(list(TRAIN), [list((TRAIN | {"id": name}).values()) for name in names])
    assert {train.id for train in read(tmp_path, trains=table.encode()).trains} == set(names)
