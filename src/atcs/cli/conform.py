"""`atcs conform`."""


def conform() -> None:
    """Check an outside node against the specification."""
    raise NotImplementedError
