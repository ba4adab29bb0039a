"""The margins that the engineman of `atcs run` keeps, as a lower envelope. They come from the same braking rules.

He decides anew each second, and works a brake that is slow to act. Here the brake is taken to be where he would have
it once things had settled.
"""

from math import log

import numpy as np

from atcs.physics import air_brake, braking
from atcs.physics.braking import EASY_OVER_M_S, EASY_SHARE, GRAVITY_ON_TRAIN_M_S2, HARD_SHARE
from atcs.reports.samples import Floats
from atcs.traction.running import kernel
from atcs.traction.running.ground import Summed
from atcs.traction.running.model import Margins, Train
from atcs.world.engineman import (
    ARRIVED_M,
    CHARGED,
    CRAWL_M_S,
    CREEP_M_S,
    FIRST_REDUCTION,
    FURTHER_REDUCTION,
    LOOK_AHEAD_M,
    RECHARGING_M_S,
    SURGE_M_S,
)


class Engineman:
    def __init__(self, train: Train, margins: Margins, physics: kernel.Physics, heights: Summed) -> None:
        self._train, self._margins, self._physics, self._heights = train, margins, physics, heights
        self._marks_m: Floats = physics.marks_m
        self._heights_m = heights.felt(train, self._marks_m)
        self._grades_n: Floats = np.append(physics.grades_n, physics.grades_n[-1])
        self._pulls_m_s2 = np.zeros(len(self._marks_m))
        self._handle = FIRST_REDUCTION
        """Where he has it as he comes to a stand, which takes a little more than he slowed with."""
        self.handles = np.zeros(len(physics.grades_n))
        """For each cell, the least air that he has set there to slow for a stop or a limit."""

    def envelope_m_s(self, limits_m_s: Floats, reached_m_s: Floats) -> Floats:
        """Both are at each mark. The first is 0 at a stop, and the second is how fast it would go with no margins."""
        self._pulls_m_s2 = self._worst_pulls_m_s2(limits_m_s)
        # On a descent he keeps under the limit by what the train would gain before the air took hold.
        gains_m_s = np.maximum(self._pulls_m_s2, 0.0) * self._margins.brakes.lead_s
        # With the air on he need not. But if the least of it is too much, he must slow to release it, again and again.
        forces = self._forces_at(limits_m_s)
        too_much = FIRST_REDUCTION * forces[:, kernel.FRICTION] + forces[:, kernel.RESISTANCE] + self._grades_n > 0
        on_air_m_s = np.where(too_much, gains_m_s + RECHARGING_M_S / 2, 0.0)
        gains_m_s = np.where(self._dynamic_m_s2(limits_m_s, self._grades_n) < 0, on_air_m_s, gains_m_s)
        speeds_m_s: Floats = limits_m_s - np.clip(gains_m_s - EASY_OVER_M_S, 0.0, limits_m_s / 2)
        for target in np.flatnonzero(np.diff(limits_m_s) < 0) + 1:
            self._approach(int(target), speeds_m_s, reached_m_s)
        return speeds_m_s

    def least_stand_s(self) -> float:
        """At the section's end. He starts again only when the air is released and the reservoirs are charged."""
        pipes_m = self._margins.pipes_m
        released_s = max(pipes_m) / air_brake.RELEASE_M_S + self._handle * air_brake.VENT_S
        pipe_m, fills = sum(pipes_m) / len(pipes_m), log(air_brake.DRAIN * self._handle / (1 - CHARGED))
        return max(released_s, pipe_m / air_brake.RELEASE_M_S + fills * air_brake.recharge_s(pipe_m))

    def _approach(self, target: int, speeds_m_s: Floats, reached_m_s: Floats) -> None:
        """Lowers `speeds_m_s` to the way that he slows for a stop or a lower limit."""
        first = int(np.searchsorted(self._marks_m, self._marks_m[target] - LOOK_AHEAD_M))
        first, target_m_s = min(first, target - 1), float(speeds_m_s[target])
        top_m_s = 1.2 * speeds_m_s[first:target].max()
        easy_m_s = self._curve_m_s(slice(first, target), target_m_s, 0.0, EASY_SHARE, top_m_s)
        marks = slice(target - len(easy_m_s), target)
        coming_m_s = np.minimum(easy_m_s, np.minimum(reached_m_s[marks], speeds_m_s[marks]))
        # He tries the dynamic brake alone, and sets the air once that has let him drift up to the hard curve.
        runs_m = np.diff(self._marks_m[marks.start : target + 1])
        taken = 2 * np.cumsum(self._dynamic_m_s2(coming_m_s, self._grades_n[marks]) * runs_m)
        drifting_m_s = np.sqrt(np.maximum(np.maximum.accumulate(coming_m_s**2 + taken) - taken, 0.0))
        on_air = np.maximum.accumulate(drifting_m_s > self._curve_m_s(marks, target_m_s, 0.0, HARD_SHARE))
        curve_m_s = np.maximum(easy_m_s, drifting_m_s)
        if on_air.any():
            self.handles[marks] = np.maximum(self.handles[marks], FIRST_REDUCTION * on_air)
            # That lets him go faster, but he uses no power while it is set.
            aired = slice(marks.start + int(np.argmax(on_air)), target)
            against_n = self._forces_at(drifting_m_s[on_air])[:, kernel.RESISTANCE] + self._grades_n[aired]
            lost = 2 * np.cumsum(np.maximum(against_n, 0.0) * runs_m[on_air]) / self._physics.inertia_kg
            coasting_m_s = np.sqrt(np.maximum(drifting_m_s[on_air][0] ** 2 - lost, easy_m_s[on_air] ** 2))
            curve_m_s[on_air] = np.minimum(
                self._curve_m_s(aired, target_m_s, FIRST_REDUCTION, EASY_SHARE), coasting_m_s
            )
        if not target_m_s:
            curve_m_s = np.maximum(curve_m_s, self._crawl_m_s(marks, any(on_air & (coming_m_s > CRAWL_M_S))))
            self.handles[marks][curve_m_s <= CRAWL_M_S] = self._handle - FURTHER_REDUCTION
        np.minimum(speeds_m_s[marks], curve_m_s, out=speeds_m_s[marks])

    def _curve_m_s(self, marks: slice, end_m_s: float, held: float, share: float, top_m_s: float = np.inf) -> Floats:
        """With so much of the air already on, back from the mark after these until it is over `top_m_s`."""
        brakes, lead_s, speeds_m_s = self._margins.brakes, self._margins.brakes.engineman_lead_s, [end_m_s]
        to_go_m = self._marks_m[marks.stop] - self._marks_m[marks]
        drops_m = self._heights_m[marks] - self._heights_m[marks.stop]
        for run_m, drop_m, pull in np.column_stack((to_go_m, drops_m, self._pulls_m_s2[marks]))[::-1].tolist():
            full = brakes.full_m_s2(speeds_m_s[-1] + SURGE_M_S, pull, held, lead_s)
            speed_m_s = braking.permitted_m_s(run_m, drop_m, end_m_s, pull, held * full, full, lead_s, share)
            speeds_m_s.append(max(speed_m_s, end_m_s))
            if speed_m_s > top_m_s:
                break
        return np.array(speeds_m_s[:0:-1])

    def _crawl_m_s(self, marks: slice, on_air: bool) -> Floats:
        """The last of a stop, which he makes with the air set and the throttle against it."""
        standing, shoe_m_s2 = self._physics.forces[0], self._margins.brakes.shoe_m_s2
        pullable = (standing[kernel.EFFORT] - standing[kernel.RESISTANCE] - self._grades_n[-1]) / standing[
            kernel.FRICTION
        ]
        handle = FIRST_REDUCTION if on_air else min(max(pullable, FIRST_REDUCTION), 2 * FIRST_REDUCTION)
        holding = self._pulls_m_s2[-1] / (shoe_m_s2 * air_brake.shoe_friction(CRAWL_M_S))
        if handle < holding + FURTHER_REDUCTION:
            handle = min(holding + FIRST_REDUCTION, 1.0)
        self._handle = float(handle + FURTHER_REDUCTION)
        creep_m_s = CREEP_M_S * np.sqrt(np.minimum((self._marks_m[-1] - self._marks_m[marks]) / ARRIVED_M, 1.0))
        return np.clip(self._curve_m_s(marks, 0.0, float(handle), EASY_SHARE), creep_m_s, CRAWL_M_S)

    def _dynamic_m_s2(self, speeds_m_s: Floats, grades_n: Floats) -> Floats:
        """How fast it slows with no air."""
        forces = self._forces_at(speeds_m_s)
        against_n: Floats = forces[:, kernel.ELECTRIC] + forces[:, kernel.RESISTANCE] + grades_n
        return against_n / self._physics.inertia_kg

    def _forces_at(self, speeds_m_s: Floats) -> Floats:
        return np.asarray(self._physics.forces.take((speeds_m_s / kernel.STEP_M_S).astype(int), axis=0, mode="clip"))

    def _worst_pulls_m_s2(self, speeds_m_s: Floats) -> Floats:
        """Gravity's, from here to as far ahead as the cab may look."""
        (brakes, doubt_m, _), train, heights = self._margins, self._train, self._heights
        run_m, descents = np.maximum(speeds_m_s * brakes.lead_s, 1.0), []
        ahead_m = doubt_m + speeds_m_s * (brakes.engineman_lead_s - brakes.lead_s)
        for heads_m in (self._marks_m, self._marks_m + ahead_m):
            descents.append((heights.at(heads_m - train.length_m) - heights.at(heads_m)) / train.length_m)
            descents.append((heights.felt(train, heads_m) - heights.felt(train, heads_m + run_m)) / run_m)
        return np.asarray(GRAVITY_ON_TRAIN_M_S2 * np.max(descents, axis=0))


def against_the_air(margins: Margins, physics: kernel.Physics, handles: Floats, cells: Floats) -> Floats:
    """The kernel's `cells`, with the air that he has set doing its work whether or not that much is wanted.

    It first takes the place of the electric brake. At a crawl he pulls against the rest, which costs energy.
    """
    cells, runs_m, set_ = cells.copy(), np.diff(physics.marks_m), handles > 0
    seconds, speeds_m_s = cells[kernel.TIME], runs_m / cells[kernel.TIME]
    ends_s = np.cumsum(seconds)
    since_s = (ends_s - seconds / 2 - np.maximum.accumulate(ends_s * ~set_))[set_, None]
    pipes_m = np.array(margins.pipes_m)
    filled = (since_s - pipes_m / air_brake.APPLY_M_S) / [air_brake.build_up_s(pipe_m) for pipe_m in pipes_m]
    acting = np.zeros(len(handles))
    acting[set_] = np.clip(filled, 0.0, handles[set_, None]).mean(axis=1)
    full_n = physics.forces[:, kernel.FRICTION].take((speeds_m_s / kernel.STEP_M_S).astype(int), mode="clip")
    more_j = np.maximum(acting * full_n * runs_m - cells[kernel.FRICTION_BRAKE], 0.0)
    eased_j = np.minimum(more_j, cells[kernel.ELECTRIC_BRAKE])
    spare_j = np.maximum(cells[kernel.FULL_PULL] - cells[kernel.PULL], 0.0) * (speeds_m_s <= CRAWL_M_S + 0.01)
    pulled_j = np.minimum(more_j - eased_j, spare_j)
    cells[kernel.ELECTRIC_BRAKE] -= eased_j
    cells[kernel.PULL] += pulled_j
    cells[kernel.FRICTION_BRAKE] += eased_j + pulled_j
    return cells
