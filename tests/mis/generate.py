"""Writes the OpenAPI description. Run it as `python -m tests.mis.generate`."""

from atcs.console.mis import openapi
from atcs.console.mis.description import as_file
from tests.support.machine import ROOT

FILE = ROOT / "protocol/mis.openapi.json"

if __name__ == "__main__":
    FILE.write_text(as_file(openapi()))
