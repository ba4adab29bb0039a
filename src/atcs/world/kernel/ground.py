"""Look-ups in a road's survey, for the compiled kernel."""

from typing import Any

from atcs.world.kernel.records import AREA, BEND, HEIGHT, MARK


def piece(survey: Any, at_m: float) -> int:
    low, high = 0, survey.shape[1] - 1
    while high - low > 1:
        middle = (low + high) // 2
        if survey[MARK, middle] <= at_m:
            low = middle
        else:
            high = middle
    return low


def level(survey: Any, at_m: float) -> tuple[float, float, float]:
    """The height at a point, and the sums of height and of curvature up to it."""
    i = piece(survey, at_m)
    run_m = at_m - survey[MARK, i]
    share = run_m / (survey[MARK, i + 1] - survey[MARK, i])
    rise_m = share * (survey[HEIGHT, i + 1] - survey[HEIGHT, i])
    area_m2 = survey[AREA, i] + run_m * (survey[HEIGHT, i] + rise_m / 2)
    return (survey[HEIGHT, i] + rise_m, area_m2, survey[BEND, i] + share * (survey[BEND, i + 1] - survey[BEND, i]))


def under_train(survey: Any, head_m: float, length_m: float) -> tuple[float, float, float]:
    """The mean height, descent and curvature under a train."""
    head, rear = level(survey, head_m), level(survey, head_m - length_m)
    return (head[1] - rear[1]) / length_m, (rear[0] - head[0]) / length_m, (head[2] - rear[2]) / length_m
