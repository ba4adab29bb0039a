"""The README's figures are those of the pages that give their method."""

import re

from tests.docs.pages import sections_of
from tests.support.machine import ROOT

FIGURE = re.compile(r"\d+(?:[,.]\d+)*(?: %)?")


def test_each_figure_stands_in_the_section_that_it_links_to():
    claims = sections_of(ROOT / "README.md")["figures"].split("\n- ")[1:]

    assert claims
    for claim in claims:
        page, anchor, words = re.fullmatch(r"\[[^]]+\]\((.+?)#(.+?)\): (.+)", claim.strip(), re.S).groups()
        assert set(FIGURE.findall(words)) <= set(FIGURE.findall(sections_of(ROOT / page)[anchor])), claim
