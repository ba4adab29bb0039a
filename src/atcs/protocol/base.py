"""The base of every record on the wire, and the errors that any package may raise for the user to see."""

from typing import Any, ClassVar, Final, cast, dataclass_transform

from msgspec import Struct, field

VERSION: Final = 1
LONG_AGO_S: Final = -(10**9)
"""Earlier than any tick. The clock starts before midnight if the first train must be made up by then."""


class Tag:
    """A record's tag, as an attribute of its class. A metaclass could set it, but would make records slow to build."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, record: object, owner: type[Struct]) -> Any:
        if (tag := owner.__struct_config__.tag) is None:
            raise AttributeError(self._name)
        setattr(owner, self._name, tag)
        return tag


@dataclass_transform(frozen_default=True, kw_only_default=True, field_specifiers=(field,))
class Record(Struct, frozen=True, gc=False):
    """Immutable, so that one process can hand it over without a copy. It is checked when it is decoded.

    Unknown fields are ignored: a later release may add some. Its class's `tag` goes on the wire as its `type`.
    """

    type: ClassVar[str] = cast(str, Tag())


class InputError(Exception):
    """Something that the user can mend. The message names the place and the cause."""


class InputWarning(UserWarning):
    """Something in the input that was passed over. The message names the place and the cause."""


class Impossible(Exception):
    """Sound input that asks for what cannot be done. The message says what, where and why."""
