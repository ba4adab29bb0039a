"""The manual's pages, parsed."""

import re
from collections import Counter
from functools import cache
from itertools import pairwise

from markdown_it import MarkdownIt

from tests.support.machine import ROOT

FOLDERS = ("docs", "protocol", "examples", "scenarios", "calculations", "benchmarks")
PAGES = [ROOT / "README.md", *sorted(page for folder in FOLDERS for page in (ROOT / folder).rglob("*.md"))]


@cache
def blocks_of(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def spans_of(page):
    return [span for block in blocks_of(page) for span in block.children or ()]


def code_in(page):
    """What stands between backticks in the text."""
    return [span.content for span in spans_of(page) if span.type == "code_inline"]


def links_in(page):
    tokens = [*blocks_of(page), *spans_of(page)]
    links = [token.attrs.get("href") or token.attrs["src"] for token in tokens if token.type in ("link_open", "image")]
    html = "".join(token.content for token in tokens if token.type.startswith("html"))
    return links + re.findall(r'(?:src|href)="([^"]+)"', html)


@cache
def sections_of(page):
    """The text from each heading to the next, by the anchor that GitHub gives it."""
    blocks, lines = blocks_of(page), page.read_text(encoding="utf-8").splitlines()
    headings = [title for opening, title in pairwise(blocks) if opening.type == "heading_open"]
    ends = [heading.map[0] for heading in headings[1:]] + [len(lines)]
    sections, repeats = {}, Counter()
    for heading, end in zip(headings, ends, strict=True):
        words = "".join(span.content for span in heading.children)
        anchor = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
        sections[f"{anchor}-{repeats[anchor]}" if repeats[anchor] else anchor] = "\n".join(lines[heading.map[0] : end])
        repeats[anchor] += 1
    return sections
