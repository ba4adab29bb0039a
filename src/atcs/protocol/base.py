"""What every record on the wire has in common."""

from typing import Any, Final, dataclass_transform

from msgspec import Struct, StructMeta, field

VERSION: Final = 1
LONG_AGO_S: Final = -(10**9)
"""Earlier than any tick. The clock starts before midnight if the first train must be made up by then."""


class _RecordType(StructMeta):
    def __new__(cls, name: str, bases: tuple[type, ...], namespace: dict[str, Any], **options: Any) -> "_RecordType":
        record = super().__new__(cls, name, bases, namespace, kw_only=True, **options)
        if "tag" in options:
            setattr(record, record.__struct_config__.tag_field or "type", options["tag"])
        return record


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
class Record(Struct, metaclass=_RecordType, frozen=True, gc=False):
    """Immutable, so that one process can hand it over without a copy. It is checked when it is decoded.

    Unknown fields are ignored: a later release may add some. A `tag` goes on the wire as `type`, or as the
    `tag_field`, and can be read under that name.
    """


class InputError(Exception):
    """Something that the user can mend. The message names the place and the cause."""
