"""Whatever the manual points to is there."""

import re
from urllib.parse import unquote, urlsplit

from tests.docs.pages import PAGES, code_in, links_in, sections_of
from tests.support.machine import ROOT


def targets_of(page):
    for link in map(urlsplit, links_in(page)):
        if not link.scheme:
            yield ((page.parent / unquote(link.path)).resolve() if link.path else page), link.fragment


def test_every_link_leads_to_a_file_and_to_its_heading():
    broken = [
        f"{page.relative_to(ROOT)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in targets_of(page)
        if not target.exists() or (anchor and target.suffix == ".md" and anchor not in sections_of(target))
    ]
    assert not broken, "\n".join(broken)


def test_the_readme_links_to_every_page_and_some_page_shows_every_picture():
    from_readme = {target for target, _ in targets_of(ROOT / "README.md")}
    from_any = {target for page in PAGES for target, _ in targets_of(page)}

    assert set((ROOT / "docs").rglob("*.md")) - from_readme == set()
    assert {path for kind in ("png", "svg") for path in (ROOT / "docs").rglob(f"*.{kind}")} - from_any == set()


def test_every_source_file_that_a_page_names_exists():
    """A page may leave out `src/atcs/`."""
    folders = "|".join(path.name for top in (ROOT, ROOT / "src/atcs") for path in top.glob("[a-z]*/"))
    source = re.compile(rf"(?:{folders})/[\w/-]+\.(?:py|js)|(?:src|tests|benchmarks)/[\w/.-]+")
    missing = [
        f"{page.relative_to(ROOT)}: {word}"
        for page in PAGES
        for word in " ".join(code_in(page)).split()
        if source.fullmatch(word) and not ((ROOT / word).exists() or (ROOT / "src/atcs" / word).exists())
    ]
    assert missing == []


def test_every_make_target_that_a_page_names_exists():
    targets = set(re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(encoding="utf-8"), re.MULTILINE))
    named = {code.split()[1] for page in PAGES for code in code_in(page) if code.startswith("make ")}

    assert {"run", "test"} <= named <= targets
