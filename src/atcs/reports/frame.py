"""What every page has around its body. All is in the one file, so that it opens offline."""

import json
from collections.abc import Iterator, Sequence
from html import escape
from importlib.util import find_spec
from pathlib import Path
from string import Template

ASSETS = Path(__file__).with_name("page")
POST_SCRIPTS = ("posts.js", "post-axis.js")
"""Assets for a page whose charts show posts. They go before its own."""


def framed(name: str, title: str, subtitle: str, data: object, assets: Sequence[str], **parts: str) -> str:
    """`name` is the body's template, and `parts` is the HTML that fills it. `assets` are styles and scripts."""
    return b"".join(pieces(name, title, subtitle, data, assets, **parts)).decode()


def pieces(name: str, title: str, subtitle: str, data: object, assets: Sequence[str], **parts: str) -> Iterator[bytes]:
    """The same page in UTF-8. As one string it would take several times its megabytes to build."""
    above, below = _read("frame.html").split("$charts")
    filled = Template(above).substitute(
        name=name,
        title=escape(title),
        subtitle=escape(subtitle),
        body=Template(_read(f"{name}.html")).substitute(parts),
        style="".join(_read(asset) for asset in ("report.css", *assets) if asset.endswith(".css")),
    )
    yield filled.encode()
    if script := "".join(_read(asset) for asset in assets if asset.endswith(".js")):
        script = script.replace("\nexport ", "\n")  # What the consoles import as a module is here part of one script.
        text = json.dumps(data, separators=(",", ":"), check_circular=False).replace("<", "\\u003c")
        yield from (b'<script id="data" type="application/json">', text.encode(), b"</script>\n")
        for code in (_plotly(), script.encode()):
            yield from (b"<script>", code, b"</script>\n")
    yield below.encode()


def _plotly() -> bytes:
    """Only its JavaScript is wanted, so the package is not imported."""
    package = find_spec("plotly")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("No module named 'plotly'")
    return (Path(package.origin).parent / "package_data" / "plotly.min.js").read_bytes()


def _read(name: str) -> str:
    return (ASSETS / name).read_text("utf-8")
