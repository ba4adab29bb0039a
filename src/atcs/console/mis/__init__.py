"""The MIS interface, which is served at /api."""

from starlette.applications import Starlette

from atcs.console.site import Site


def build(site: Site) -> Starlette:
    """Called once, before the first run."""
    return Starlette()
