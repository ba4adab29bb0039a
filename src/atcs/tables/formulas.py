"""Keeps a spreadsheet from taking text in a CSV file for a formula, and gives that text back to a reader."""

import re

_SIGN = "[-=+@\uff1d\uff0b\uff0d\uff20\ufe66\ufe62\ufe63\ufe6b]"
"""With their full-width and small forms, which some spreadsheets take for the same."""
_BLANK = r"[\s\x00-\x1f\u200b-\u200f\u2060\ufeff]"
_AT_THE_START = rf"'*{_BLANK}*(?:[\t\r\n]|{_SIGN})"
_BREAK = r"(?<=[;\t\r\n])"
"""A spreadsheet that is set to another separator begins a cell here too."""
_WITHIN = rf"""['"]*{_SIGN}"""
_BARE = re.compile(rf"\A(?={_AT_THE_START})|{_BREAK}(?={_WITHIN})")
_GUARDED = re.compile(rf"\A'(?={_AT_THE_START})|{_BREAK}'(?={_WITHIN})")
_NEGATIVE = re.compile(r"-[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


def guarded(text: str) -> str:
    """With an apostrophe wherever a formula could begin. Text that has one there already gets another.

    A negative number is left as it is, since it can be no more than that.
    """
    return text if _NEGATIVE.fullmatch(text) else _BARE.sub("'", text)


def unguarded(text: str) -> str:
    return _GUARDED.sub("", text) if "'" in text else text
