"""The manual's pages, parsed."""

import re
from functools import cache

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


def anchors_of(page):
    """As GitHub makes them from the headings."""
    anchors, blocks = [], blocks_of(page)
    for number, block in enumerate(blocks):
        if block.type == "heading_open":
            words = "".join(span.content for span in blocks[number + 1].children)
            anchors.append(re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-"))
    repeats = (anchors[:number].count(anchor) for number, anchor in enumerate(anchors))
    return {f"{anchor}-{repeat}" if repeat else anchor for anchor, repeat in zip(anchors, repeats, strict=True)}
