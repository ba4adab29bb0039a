"""`docs/cli.md` has every command and option of the real program, and no other."""

from tests.docs import cli_page


def test_the_page_is_what_make_docs_would_write():
    assert cli_page.PAGE.read_text(encoding="utf-8") == cli_page.page(), "the help has changed: run `make docs`"
