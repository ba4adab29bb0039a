"""`atcs.capacity`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from atcs.api.runs import load
from atcs.outputs.folder import held
from atcs.outputs.records import Table
from atcs.protocol.base import InputError
from atcs.studies.capacity import report, verdict, wording
from atcs.studies.capacity.clerk import Clerk
from atcs.studies.capacity.findings import Findings, findings_of
from atcs.studies.capacity.plan import Wishes, plan_of
from atcs.studies.capacity.store import Store
from atcs.studies.capacity.study import Study
from atcs.studies.processes import cores, processes
from atcs.testing.scenarios import Where

_SYSTEMS = (
    *("line", "signalling", "found", "trains_per_day", "low", "high", "under", "over"),
    *("gain_pct", "gain_low_pct", "gain_high_pct", "headway_s"),
)
_DELAYS = ("trains_per_day", "mean_delay_s", "half_width_s", "carried_per_day")


class Comparison:
    """What a capacity study found."""

    def __init__(self, study: Study, found: Findings, folder: Path | None) -> None:
        runs = report.tables(study)
        self.folder = folder
        self.headline = " ".join([wording.headline(found), *verdict.sentences(found)])
        self.summary: dict[str, Any] = found.model_dump(mode="json")
        self.systems = Table(_SYSTEMS, _systems(self.summary))
        self.delays = Table(("line", "signalling", *_DELAYS, "steady"), _delays(self.summary))
        self.capacity = Table(report.COLUMNS, runs["capacity.csv"])
        self.supporting = Table(report.COLUMNS, runs.get("supporting.csv", ()))

    def __repr__(self) -> str:
        return f"<Comparison: {self.headline}>"


def capacity(
    scenario: Where = None,
    /,
    *,
    trains_per_day: Iterable[int] | int | None = None,
    replications: int = 5,
    baselines: bool = False,
    versus: Where = None,
    sensitivity: bool = False,
    vary: Mapping[str, Iterable[int | str] | int | str] | None = None,
    delay_min: float | None = None,
    hours: float = 24,
    warm_up_hours: float | None = None,
    scatter_min: float = 60,
    jobs: int | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
    **keys: Any,
) -> Comparison:
    """Compares fixed, virtual and moving block, as `atcs capacity` does, in `jobs` processes.

    `scenario` and `keys` are as for `load`. It writes files, and can be taken up again, only if it is given `out`.
    """
    if not isinstance(keys.get("dispatcher"), str | None):
        raise InputError("dispatcher: a class cannot be sent to a study's processes; expected the name of one of ours")
    first = load(scenario, **keys)
    other = None if versus is None else load(versus, **{key: keys.get(key) for key in ("seed", "dispatcher")})
    volumes = None if trains_per_day is None else _listed(trains_per_day)
    varied = [f"{setting}={_listed(values)}" for setting, values in (vary or {}).items()]
    wishes = Wishes(volumes, replications, baselines, sensitivity, varied, delay_min, hours, warm_up_hours, scatter_min)
    if not (jobs is None or (isinstance(jobs, int) and 1 <= jobs <= 1024)):
        raise InputError(f"jobs: got {jobs!r}; expected a whole number from 1 to 1024")
    with _in_pythons_words():
        study = Study(plan_of(first, other, wishes))
    with ExitStack() as stack:
        folder = None if out is None else stack.enter_context(held(Path(out), report.CONTENTS, overwrite=overwrite))
        store = Store(folder.path if folder else Path(stack.enter_context(TemporaryDirectory())))
        if folder:
            folder.clear()
        with processes(jobs or cores()) as workers:
            study.conduct(Clerk(workers, store, lambda *_: nullcontext(_quietly)))
        found = findings_of(study)
        if folder:
            report.write(folder, study, found)
    return Comparison(study, found, folder.path if folder else None)


def _quietly(done: int) -> None:
    pass


def _listed(values: object) -> str:
    """As the command line has it."""
    return ",".join(map(str, values)) if isinstance(values, Iterable) and not isinstance(values, str) else str(values)


@contextmanager
def _in_pythons_words() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(re.sub(r"(?m)^--([a-z-]+)", lambda option: option[1].replace("-", "_"), str(error))) from None


def _systems(summary: dict[str, Any]) -> Iterator[list[Any]]:
    for result in summary["results"]:
        gain = {f"gain_{key}": value for key, value in (result["gain"] or {}).items()}
        row = result | (result["capacity"] or {}) | gain | {"headway_s": (result["headway"] or {}).get("simulated_s")}
        yield [row.get(key) for key in _SYSTEMS]


def _delays(summary: dict[str, Any]) -> Iterator[list[Any]]:
    for result in summary["results"]:
        for delay in result["delays"]:
            yield [result["line"], result["signalling"], *(delay[key] for key in _DELAYS), not delay["unsteady"]]
