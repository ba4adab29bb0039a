"""What the results of a study have in common."""

from pydantic import BaseModel, ConfigDict


class Figures(BaseModel):
    """They are stored, and checked when they are read again. Unknown fields are ignored."""

    model_config = ConfigDict(frozen=True, defer_build=True)
