"""What one train has to do on its way, and the record of it: its stops, its timings and its crews' hours."""

from atcs.protocol.node import Event, sooner
from atcs.protocol.traffic import Consist, Service
from atcs.track.path import Path
from atcs.world.crews.calls import Calls
from atcs.world.crews.hours import Crew
from atcs.world.crews.timekeeper import LoneRun, Timekeeper
from atcs.world.outcome import Journey
from atcs.world.surroundings import Surroundings
from atcs.world.trains.motion import LONGEST_PLAN_S, Motion
from atcs.world.trains.way import Way


class Timetable:
    def __init__(
        self, service: Service, journey: Journey, motion: Motion, around: Surroundings, flat_out: LoneRun | None
    ) -> None:
        self._journey = journey
        self._motion = motion
        self._around = around
        self.calls = Calls(service, motion)
        self.timekeeper = flat_out and Timekeeper(service, motion, flat_out)
        self._crew = Crew(motion, journey, around.crews, service.off_duty_s)

    def follow(self, way: Way, path: Path) -> None:
        self.calls.follow(Path() if way.backing_m else path)
        if self.timekeeper and not way.backing_m:
            self.timekeeper.follow(way.legs)

    def make_stop(self, t_s: int, way: Way) -> bool:
        """Returns whether the train is at its destination."""
        calls = self.calls
        there = calls.make_stop(t_s)
        while calls.made:
            self._around.logbook.stopped(self._journey, way, self._motion.head_m, *calls.made.pop(0))
        if calls.crew_changed:
            calls.crew_changed = False
            self._crew.change()
            self._log("crew_change", way)
        if there and calls.switching:
            self.switch_cars(t_s, way)
        return there

    def switch_cars(self, t_s: int, way: Way) -> Consist | None:
        """What the train has become, if it changes now."""
        if consist := self.calls.switch_cars(t_s):
            self._log("consist", way, length_m=consist.length_m, mass_kg=consist.mass_kg, power_w=consist.power_w)
        return consist

    def changed_ends(self, way: Way) -> None:
        self._log("change_of_ends", way, backing=way.backing_m > 0)

    def keep(self, t_s: int, way: Way, exit_m: float) -> int | None:
        """Have the engineman mind the time. Returns when he must again."""
        crew = self._crew
        if t_s >= crew.due_s and (relieved_s := crew.review(t_s, min(exit_m, self.calls.crew_off_m))) is not None:
            self._log("relief", way, until_s=relieved_s)
        again_s = int(crew.due_s) if t_s < crew.due_s < t_s + LONGEST_PLAN_S else None
        return sooner(again_s, self.timekeeper.keep(t_s)) if self.timekeeper and not way.backing_m else again_s

    def _log(self, kind: str, way: Way, **details: int) -> None:
        post_m, track = way.post_m(self._motion.head_m)
        event: Event = {"kind": kind, "train": self._journey.train, "at_m": round(post_m), "track": track, **details}
        self._around.wiring.events.append(event)
