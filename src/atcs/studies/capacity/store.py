"""Keeps each result as it comes in, so that a study can be taken up again.

A result is filed under a digest of everything that decides it: the line, the traffic, the settings and the seed. So
one from other settings is never found, and one from other code is thrown away.
"""

import json
from dataclasses import replace
from functools import cache
from hashlib import sha256
from pathlib import Path

from pydantic import ValidationError

from atcs.native import PACKAGE
from atcs.outputs.files import explained, whole
from atcs.outputs.formats import refuse_newer
from atcs.protocol.base import InputError
from atcs.runtime import own_dispatcher
from atcs.studies.capacity.headway import Headway, HeadwayJob
from atcs.studies.capacity.runs import Run
from atcs.studies.capacity.study import Job
from atcs.tables.problems import printable

FILE_NAME = "capacity-store.jsonl"
FORMAT = 1


@cache
def code_version() -> str:
    """A digest of the package's source, since two checkouts can differ and still have one release number."""
    root, digest = PACKAGE, sha256()
    for path in sorted(root.rglob("*.py"), key=Path.as_posix):
        digest.update(path.relative_to(root).as_posix().encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


def key_of(job: Job) -> str:
    """What the line is called, and where its file is, decide nothing. A dispatcher of the user's own does."""
    own = own_dispatcher.fingerprint() if job.line.dispatching.dispatcher == "own" else b""
    return sha256(repr(replace(job, line=replace(job.line, name="", source=""))).encode() + own).hexdigest()


class Store:
    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE_NAME
        self._kept: dict[str, object] = {}
        self.outdated = 0
        """How many results of other code were thrown away."""
        heading = json.dumps({"format": FORMAT, "code": code_version()}).encode()
        with explained(folder):
            written = self._path.read_bytes() if self._path.exists() else b""
            first, *lines = written.split(b"\n")
            if first != heading:
                if written:
                    self._refuse_unless_ours(first)
                self.outdated = sum(map(bool, lines))
                with whole(self._path) as draft:
                    draft.write_bytes(heading + b"\n")
                return
            if not written.endswith(b"\n"):  # The last line was cut short, and must not spoil the next.
                self._append("")
        for line in lines:
            try:
                entry = json.loads(line)
                self._kept[entry["key"]] = entry["result"]
            except (ValueError, KeyError, TypeError):
                continue

    def get(self, job: Job) -> Run | Headway | None:
        try:
            return (Headway if isinstance(job, HeadwayJob) else Run).model_validate(self._kept.get(key_of(job)))
        except ValidationError:
            return None

    def put(self, job: Job, result: Run | Headway) -> None:
        """A run that failed is not kept: the cause may have been the machine."""
        if not (isinstance(result, Run) and result.state == "error"):
            key = key_of(job)
            self._kept[key] = result.model_dump(mode="json")
            self._append(json.dumps({"key": key, "result": self._kept[key]}, separators=(",", ":")))

    def _refuse_unless_ours(self, heading: bytes) -> None:
        refuse_newer(self._path, heading, FORMAT)
        if not heading.startswith(b'{"format":'):
            cause = "is not the store of a study, and would be overwritten; expected another --out folder"
            raise InputError(printable(f"{self._path}: {cause}"))

    def _append(self, line: str) -> None:
        with explained(self._path.parent), self._path.open("a", encoding="utf-8", newline="") as file:
            file.write(line + "\n")
