"""A gang: for each job its foreman asks for the track, drives to the work, does it, reports it and clears.

Told of a danger, he clears at once, and asks again for the time that he still needs. A person may take his place.
"""

from collections import deque
from collections.abc import Sequence
from typing import Literal

from atcs.protocol.base import InputError
from atcs.protocol.panels import ResponseShown, TrainsShown, WorkRequestShown
from atcs.protocol.plant import Span
from atcs.protocol.setup import TrackForcesSetup
from atcs.protocol.spin_offs import WorkReport, WorkRequest
from atcs.protocol.wires import AdviceShown, Output, PermitShown
from atcs.scenario import model
from atcs.world.agenda import NEVER_S, Actor
from atcs.world.gangs.flagman import Flagman
from atcs.world.gangs.job import Job, first_job, job_for
from atcs.world.gangs.keyboard import Keyboard
from atcs.world.gangs.work_vehicle import WorkVehicle
from atcs.world.monitor import CLEARING_S
from atcs.world.outcome import Spell, Work
from atcs.world.places import spans_between
from atcs.world.surroundings import Surroundings


class Gang(Actor):
    def __init__(self, plan: model.Gang, around: Surroundings) -> None:
        super().__init__()
        self.plan = plan
        self._name = plan.id
        self._around = around
        first = first_job(plan)
        self.jobs = deque([first])
        """The first is in hand, unless he is `idle`."""
        self.state: Literal["off", "idle", "asking", "travelling", "working", "done"] = "off"
        self.by_hand = False
        self.limits_m = first.limits_m
        """Of the permit that he has, or last asked for."""
        self.vehicle = WorkVehicle(plan.id, self, around)
        self._keyboard = Keyboard(plan.id, plan.priority, around.wiring)
        self._since_s = 0
        self._flagman = Flagman(plan.id, 0, around)
        self._waiting: tuple[str, ...] = ()
        self._clear_by_s = NEVER_S
        self._requests: set[int] = set()
        self.work = Work(plan.id)
        self._busy_until_s = plan.start_s
        around.agenda.book(self, plan.start_s)

    @property
    def on_track(self) -> bool:
        return self.state == "travelling" or self.state == "working"

    def busy_until_s(self, t_s: int) -> int:
        return t_s if self.vehicle.moving else self._busy_until_s

    def act(self, t_s: int) -> None:
        if self.state == "off":
            self.switch_on()
        elif t_s >= self._clear_by_s:
            self._clear(t_s)
        elif self.state == "travelling" and not self.vehicle.travelling:
            self._arrive(t_s)
        elif self.state == "working" and not self.by_hand and t_s >= self._since_s + self.jobs[0].left_s:
            self._clear(t_s)
        self._go_on(t_s)

    def switch_on(self) -> None:
        if self.state == "off":
            self.state = "idle"
            self._around.aerials.place(self._name, (self.plan.from_m + self.plan.to_m) // 2)
            self._around.wiring.switched_on[self._name] = TrackForcesSetup(rules=self._around.layout.rules)

    def use_terminal(self, t_s: int) -> None:
        """Key in all that stands, for a terminal that has just started."""
        if self.state == "idle" or self.state == "done":
            if self._keyboard.number or self.state == "done":
                self._keyboard.clear(done=self.state == "done")
            return
        self._keyboard.ask_again()
        self._flagman.use_terminal()
        if self.vehicle.track is not None:
            self.vehicle.tell(t_s)

    def take(self, t_s: int, outputs: Sequence[Output]) -> None:
        for output in outputs:
            if type(output) is PermitShown:
                if self.state == "asking" and self._clear_by_s == NEVER_S:
                    self._take_track(t_s)
                self._flagman.shown(t_s, output.trains)
            elif type(output) is AdviceShown and (self.on_track or self.state == "asking"):
                self._clear_by_s = min(self._clear_by_s, t_s + (CLEARING_S if self.on_track else 1))
            elif type(output) is TrainsShown:
                self._waiting = output.trains
            elif type(output) is WorkRequestShown:
                self._add_job(output.request)
            elif type(output) is ResponseShown:
                self._around.wiring.for_office.append(output)
        if outputs:
            self._go_on(t_s)

    # What a person does in his place. Each raises `InputError` with the reason why it cannot be done.

    def take_over(self, t_s: int, *, by_hand: bool = True) -> None:
        self.by_hand = by_hand
        self.switch_on()
        self._go_on(t_s)

    def request(self, job: Job) -> None:
        if self.state != "idle":
            raise InputError(f"{self._name} must first release the permit that it has, or has asked for")
        if not self._keyboard.number:  # It is in place of the job that he was sent out for.
            self.jobs.popleft()
        self.jobs.appendleft(job)
        self._ask()

    def admit(self, t_s: int, train: str, speed_mm_s: int) -> None:
        self._need_permit()
        if self.vehicle.travelling:
            raise InputError(f"{self._name}'s vehicle is still on the move")
        if train in self._flagman.trains:
            raise InputError(f"{train} has been admitted already")
        self._flagman.admit(t_s, train, speed_mm_s)

    def withdraw(self, train: str) -> None:
        if train not in self._flagman.trains:
            raise InputError(f"{train} has not been admitted")
        self._flagman.withdraw(train)

    def move(self, t_s: int, post_m: int) -> None:
        self._need_permit()
        low_m, high_m = self.limits_m
        if not low_m <= post_m <= high_m:
            raise InputError(f"that is outside {self._name}'s permit, from km {low_m / 1000:g} to {high_m / 1000:g}")
        if trains := self._flagman.trains:
            raise InputError(f"{', '.join(sorted(trains))} may still come through")
        if self.vehicle.track is None:
            self.vehicle.set_on(t_s, self.jobs[0].track, low_m)
        self.vehicle.send_to(t_s, post_m)

    def release(self, t_s: int) -> None:
        if self.state == "idle":
            raise InputError(f"{self._name} has no permit")
        self.jobs[0].left_s = 0
        self._clear(t_s)

    def report(self, t_s: int, number: int, text: str) -> None:
        job = self.jobs[0] if self.on_track else None
        worked_s = job.worked_s + t_s - self._since_s if job else 0
        spans = self._spans(job.track, *self.limits_m) if job else ()
        self._keyboard.report(
            WorkReport(number=number, request=job.request if job else None, spans=spans, worked_s=worked_s, text=text)
        )

    def sign_off(self, t_s: int) -> None:
        if self.state != "idle":
            self.release(t_s)
        self.jobs.clear()
        self.take_over(t_s, by_hand=False)

    # His own round.

    def _go_on(self, t_s: int) -> None:
        if self.state == "idle" and not self.by_hand:
            if self.jobs:
                self._ask()
            else:
                self.state, self.work.to_s = "done", t_s
                self._keyboard.clear(done=True)
        due_s = self._clear_by_s
        if self.state == "travelling" and not self.vehicle.travelling:
            due_s = t_s + 1
        elif self.state == "working" and not self.by_hand:
            due_s = min(due_s, max(self._since_s + self.jobs[0].left_s, t_s + 1))
            self._admit_waiting(t_s)
        self._around.agenda.book(self, None if due_s == NEVER_S else due_s)

    def _admit_waiting(self, t_s: int) -> None:
        if self.plan.admit_m_s is not None and not self.vehicle.travelling:
            for train in self._waiting:
                if train not in self._flagman.trains:
                    self._flagman.admit(t_s, train, round(self.plan.admit_m_s * 1000))
            self._waiting = ()

    def _ask(self) -> None:
        job = self.jobs[0]
        self.state, self.limits_m, self._waiting = "asking", job.limits_m, ()
        self._around.aerials.place(self._name, (job.from_m + job.to_m) // 2)
        self._keyboard.ask(self._spans(job.track, *self.limits_m), self.limits_m[0])
        self._flagman = Flagman(self._name, self._keyboard.number, self._around)

    def _take_track(self, t_s: int) -> None:
        job = self.jobs[0]
        self.work.from_s = t_s if self.work.from_s is None else self.work.from_s
        self._occupy(t_s)
        if job.set_on_m is not None:
            self.vehicle.set_on(t_s, job.track, job.set_on_m)
        if self.limits_m == (job.from_m, job.to_m):
            self._start_work(t_s)
        else:
            self.state = "travelling"
            self.vehicle.send_to(t_s, min(max(self.vehicle.post_m, job.from_m), job.to_m))

    def _arrive(self, t_s: int) -> None:
        """He gives up the track that he came by, unless a person has driven him elsewhere."""
        job = self.jobs[0]
        if job.from_m <= self.vehicle.post_m <= job.to_m:
            self.limits_m = (job.from_m, job.to_m)
            self.work.spells[-1].to_s = t_s
            self._occupy(t_s)
            self._keyboard.keep_only(job.from_m, job.to_m)
        self._start_work(t_s)

    def _occupy(self, t_s: int) -> None:
        self.work.spells.append(Spell(t_s, None, *self.limits_m))
        self._around.monitor.at_work(t_s, self._name, self._spans(self.jobs[0].track, *self.limits_m))

    def _start_work(self, t_s: int) -> None:
        self.state, self._since_s, self._busy_until_s = "working", t_s, t_s + self.jobs[0].left_s

    def _clear(self, t_s: int) -> None:
        job, wiring = self.jobs[0], self._around.wiring
        if self.state == "working":
            job.left_s, job.worked_s = job.left_s - (t_s - self._since_s), job.worked_s + t_s - self._since_s
        if self.on_track:
            job.set_on_m = None if self.vehicle.track is None else self.vehicle.post_m
            self.work.spells[-1].to_s = t_s
            self.vehicle.lift_off(t_s)
            self._around.monitor.gone(self._name)
            wiring.events.append({"kind": "gang_clear", "gang": self._name, "done": job.left_s <= 0})
        self._flagman.end()
        self._flagman = Flagman(self._name, self._keyboard.number, self._around)
        self.state, self._clear_by_s = "idle", NEVER_S
        self._keyboard.clear(done=False)
        if job.left_s <= 0 or self.by_hand:
            self.jobs.popleft()
            if job.worked_s:
                spans = self._spans(job.track, job.from_m, job.to_m)
                number = wiring.number()
                self._keyboard.report(
                    WorkReport(number=number, request=job.request, spans=spans, worked_s=job.worked_s, text=job.text)
                )

    def _add_job(self, request: WorkRequest) -> None:
        is_new = request.number not in self._requests and self.state != "done"
        if is_new and (job := job_for(request, self._around.layout)):
            self._requests.add(request.number)
            self.jobs.append(job)

    def _need_permit(self) -> None:
        if not self.on_track:
            raise InputError(f"{self._name} has no permit")

    def _spans(self, track: str, from_m: int, to_m: int) -> tuple[Span, ...]:
        return spans_between(self._around.layout, from_m, to_m, track)
