"""Why a request has failed."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from atcs.console.mis.shapes import Code, Complaint, Error
from atcs.tables.problems import printable, quote

STATUSES: dict[Code, tuple[int, str]] = {
    "unreadable": (400, "The body is not JSON"),
    "unknown": (404, "There is no such thing"),
    "wrong_method": (405, "The path does not take this method"),
    "refused": (409, "The railroad has refused, and nothing has changed"),
    "run_over": (410, "The run is over, or is a replay"),
    "too_long": (413, "The body is too long"),
    "invalid": (422, "A field or a parameter is wrong"),
    "no_answer": (504, "No answer has come. The command may have been carried out, or may yet be"),
}

T = TypeVar("T")


class Failure(Exception):
    def __init__(
        self, code: Code, text: str, *, fields: Sequence[Complaint] = (), conflicts_with: Sequence[str] = ()
    ) -> None:
        self.status = STATUSES[code][0]
        self.error = Error(error=printable(text), code=code, fields=[*fields], conflicts_with=[*conflicts_with])


def invalid(causes: Iterable[tuple[str, str]]) -> Failure:
    fields = [Complaint(field=printable(field), cause=printable(cause)) for field, cause in causes]
    return Failure("invalid", ". ".join(f"{each.field}: {each.cause}" for each in fields), fields=fields)


def find(known: Mapping[str, T], name: str, noun: str) -> T:
    if name not in known:
        raise Failure("unknown", f"There is no {noun} {quote(name)}")
    return known[name]
