"""Input past a limit is refused. `make reading` measures how soon, and in how much memory."""

from pathlib import Path

import pytest

from atcs.protocol.base import InputError
from atcs.scenario.reader import load
from atcs.tables import limits
from tests.support.oversized import CASES


@pytest.mark.parametrize("case", CASES)
def test_input_past_a_limit_is_refused_in_words_that_name_it(tmp_path, case):
    make, words = CASES[case]
    make(tmp_path)
    with pytest.raises(InputError, match=words):
        load(tmp_path)
    for file in tmp_path.iterdir():
        file.unlink()


def test_docs_state_every_limit():
    page = (Path(__file__).parents[2] / "docs" / "tables.md").read_text(encoding="utf-8")
    for name, limit in vars(limits).items():
        if name.isupper():
            assert (f"{limit // 10**6} MB" if "BYTES" in name else f"{limit:,}") in page, name
