"""Reads problems and writes solutions in the format of DISPLIB, the library of train dispatching problems."""

import json
from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from atcs.planning.model import NEVER, Cost, Event, Operation, Problem, Train, Use
from atcs.protocol.base import InputError

_LARGEST = 10**10
_MOST_PROBLEMS = 20


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class _Resource(_Entry):
    resource: str
    release_time: int = Field(0, ge=0, le=_LARGEST)


class _Operation(_Entry):
    start_lb: int = Field(0, ge=0, le=_LARGEST)
    start_ub: int | None = Field(None, ge=0)
    min_duration: int = Field(ge=0, le=_LARGEST)
    resources: list[_Resource] = []
    successors: list[int]


class _Component(_Entry):
    type: Literal["op_delay"]
    train: int = Field(ge=0)
    operation: int = Field(ge=0)
    threshold: int = Field(0, ge=0, le=_LARGEST)
    coeff: int = Field(0, ge=0, le=_LARGEST)
    increment: int = Field(0, ge=0, le=_LARGEST)


class _Problem(_Entry):
    trains: list[list[_Operation]]
    objective: list[_Component]


def read_problem(text: str, source: str) -> Problem:
    """Raises `InputError`, which names `source` and each place that is wrong."""
    try:
        read = _Problem.model_validate_json(text)
    except ValidationError as error:
        faults = [(_path(each["loc"]), each["msg"][0].lower() + each["msg"][1:]) for each in error.errors()]
    else:
        faults = list(_faults(read))
    if faults:
        lines = [": ".join(filter(None, (source, *fault))) for fault in faults[:_MOST_PROBLEMS]]
        more = [f"and {len(faults) - _MOST_PROBLEMS} more"] * (len(faults) > _MOST_PROBLEMS)
        raise InputError("\n".join([*lines, *more]))
    resources: dict[str, int] = {}
    costs: list[list[Cost]] = [[] for _ in read.trains]
    for part in read.objective:
        costs[part.train].append(Cost(part.operation, part.threshold, part.coeff, part.increment))
    return Problem(
        tuple(
            Train(tuple(_operation(operation, resources) for operation in operations), tuple(own))
            for operations, own in zip(read.trains, costs, strict=True)
        )
    )


def solution_text(cost: int, events: Sequence[Event]) -> str:
    rows = ",\n".join(f"  {json.dumps(event._asdict())}" for event in events)
    return f'{{"objective_value": {cost}, "events": [\n{rows}\n]}}\n'


def _operation(read: _Operation, resources: dict[str, int]) -> Operation:
    uses = tuple(Use(resources.setdefault(use.resource, len(resources)), use.release_time) for use in read.resources)
    latest = NEVER if read.start_ub is None else min(read.start_ub, NEVER)
    return Operation(read.min_duration, list(dict.fromkeys(read.successors)), uses, read.start_lb, latest)


def _faults(read: _Problem) -> Iterator[tuple[str, str]]:
    for train, operations in enumerate(read.trains):
        if not operations:
            yield f"trains[{train}]", "the train has no operation; expected at least one"
        last, reached = len(operations) - 1, {0, *(number for each in operations for number in each.successors)}
        for number, operation in enumerate(operations):
            place = f"trains[{train}][{number}]"
            if wrong := [successor for successor in operation.successors if not number < successor <= last]:
                expected = f"a later operation, up to {last}" if number < last else "none, as this is the exit"
                yield f"{place}.successors", f"{wrong[0]} cannot come next; expected {expected}"
            elif number < last and not operation.successors:
                yield f"{place}.successors", "it has none; expected only the last operation to be an exit"
            if number not in reached:
                yield place, "no operation leads to it; expected only the first to be an entry"
    for number, part in enumerate(read.objective):
        if part.train >= len(read.trains):
            yield f"objective[{number}].train", f"there is no train {part.train}; expected less than {len(read.trains)}"
        elif part.operation >= (count := len(read.trains[part.train])):
            yield (
                f"objective[{number}].operation",
                f"there is no operation {part.operation}; expected less than {count}",
            )


def _path(steps: Sequence[int | str]) -> str:
    return "".join(
        f"[{step}]" if isinstance(step, int) else f".{step!r:.40}".replace("'", "") for step in steps
    ).lstrip(".")
