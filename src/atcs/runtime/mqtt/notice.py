"""The file in a results folder that says where its railroad is running."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from pydantic import BaseModel, ValidationError

from atcs.outputs import looks
from atcs.outputs.files import whole
from atcs.outputs.formats import refuse_newer
from atcs.protocol.base import InputError
from atcs.tables.problems import printable

FILE_NAME = "running.json"
FORMAT = 1


class Notice(BaseModel):
    """It holds no secret."""

    format: int = FORMAT
    broker: str
    keys: Path
    run: str


@contextmanager
def posted(folder: Path, notice: Notice) -> Iterator[None]:
    path = folder / FILE_NAME
    if path.exists() and not (path.is_file() and looks.json_with("format", "broker", "run")(path)):
        raise InputError(printable(f"{path}: is not ours, and would be overwritten; expected another --out folder"))
    with whole(path) as draft:
        draft.write_text(notice.model_dump_json() + "\n", encoding="utf-8")
    try:
        yield
    finally:
        path.unlink(missing_ok=True)


def read_notice(folder: Path) -> Notice:
    path = folder / FILE_NAME
    try:
        refuse_newer(path, written := path.read_bytes(), FORMAT)
        return Notice.model_validate_json(written)
    except (OSError, ValidationError) as error:
        raise InputError(
            f"--out: no railroad is running with its results in {folder}; "
            "expected the --out folder of an `atcs up` that is under way, or --broker HOST:PORT. "
            "Under compose, use `docker compose exec world atcs inject`"
        ) from error
