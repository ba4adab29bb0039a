"""The pieces that pages are made of. Whatever is not `Markup` is escaped, so users' text stays text."""

from collections.abc import Iterable, Sequence
from html import escape


class Markup(str):
    """HTML of our own."""


def tiles(headlines: Iterable[tuple[str, str, bool]]) -> str:
    return "".join(
        f'<div class="{"bad" * bad}"><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>'
        for name, value, bad in headlines
    )


def table(name: str, header: Sequence[str], rows: Iterable[Sequence[object]], footer: Sequence[object] = ()) -> str:
    body = "".join(_line("td", row) for row in rows)
    foot = f"<tfoot>{_line('td', footer)}</tfoot>" if footer else ""
    return f'<table id="{name}"><thead>{_line("th", header)}</thead><tbody>{body}</tbody>{foot}</table>'


def sheet(name: str, rows: Sequence[dict[str, object]], footer: dict[str, object] | None = None) -> str:
    """A table that scrolls under its headings. A row maps headings to cells. An empty column is left out."""
    header = [heading for heading in (rows[0] if rows else ()) if any(row[heading] != "" for row in rows)]
    foot = [footer.get(heading, "") for heading in header] if footer else []
    cells = ([row[heading] for heading in header] for row in rows)
    return f'<div class="sheet" tabindex="0">{table(name, header, cells, foot)}</div>' if rows else ""


def section(title: str, body: str, hint: str = "", style: str = "") -> str:
    """Nothing, if it has no body."""
    hint = hint and f'<p class="hint">{escape(hint)}</p>'
    return body and f'<section class="{style}"><h2>{escape(title)}</h2>{hint}{body}</section>'


def bar(share: float) -> Markup:
    return Markup(f'<span class="gauge"><i style="width:{max(share, 0):.1%}"></i></span>')


def columns(shares: Iterable[float]) -> Markup:
    """A histogram as high as a line of text."""
    bars = "".join(f'<i style="height:{share:.0%}"></i>' for share in shares)
    return Markup(f'<span class="bars">{bars}</span>')


def _line(tag: str, cells: Sequence[object]) -> str:
    texts = (cell if isinstance(cell, Markup) else escape(str(cell)) for cell in cells)
    return "<tr>" + "".join(f"<{tag}>{text}</{tag}>" for text in texts) + "</tr>\n"
