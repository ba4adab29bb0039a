"""What every page has around its body. All is in the one file, so that it opens offline."""

import json
from collections.abc import Sequence
from html import escape
from importlib.resources import files
from string import Template


def framed(name: str, title: str, subtitle: str, data: object, assets: Sequence[str], **parts: str) -> str:
    """`name` is the body's template, and `parts` is the HTML that fills it. `assets` are styles and scripts."""
    script = "".join(_read(asset) for asset in assets if asset.endswith(".js"))
    return Template(_read("frame.html")).substitute(
        name=name,
        title=escape(title),
        subtitle=escape(subtitle),
        body=Template(_read(f"{name}.html")).substitute(parts),
        style="".join(_read(asset) for asset in ("report.css", *assets) if asset.endswith(".css")),
        charts=_charts(data, script) if script else "",
    )


def _charts(data: object, script: str) -> str:
    return Template(_read("charts.html")).substitute(
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        plotly=(files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8"),
    )


def _read(name: str) -> str:
    return (files("atcs.reports") / "page" / name).read_text("utf-8")
