"""What every record on the wire has in common."""

from pydantic import BaseModel, ConfigDict

VERSION = 1
LONG_AGO_S = -(10**9)
"""Earlier than any tick. The clock starts before midnight if the first train must be made up by then."""


class Record(BaseModel):
    """Immutable, so that one process can hand it over without a copy.

    Unknown fields are ignored: a later release may add some.
    """

    model_config = ConfigDict(frozen=True, defer_build=True, use_attribute_docstrings=True)


class InputError(Exception):
    """Something that the user can mend. The message names the place and the cause."""
