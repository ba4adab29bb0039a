"""The discrete-event run, without its transport: who is called at each tick, with what, and in which order.

A tick has two rounds. First the handler is called with what was sent in the tick before. Then every node is
called that has a message, a reading or an alarm. Answers are taken in the order of the nodes' names.
`single._run` is the plainest use of it.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from msgspec import structs
from mypy_extensions import mypyc_attr

from atcs.protocol.addresses import CONSOLE, HANDLER, MANAGEMENT
from atcs.protocol.base import InputError
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Answer, sooner
from atcs.protocol.setup import ManagementSetup, Setup
from atcs.protocol.wires import Reading, Undelivered
from atcs.reports.logs import Logs
from atcs.runtime.mailboxes import Mailboxes
from atcs.runtime.office import SETTLE_S, Office
from atcs.runtime.scribe import Scribe
from atcs.runtime.tap import Tap
from atcs.scenario.commands import read_command
from atcs.scenario.faults import read_fault
from atcs.scenario.model import Command, Fault
from atcs.scenario.railroad import Railroad
from atcs.scenario.rewording import Rewording
from atcs.world.outcome import Outcome
from atcs.world.world import World

Inputs = tuple[list[Envelope], list[Reading]]


@mypyc_attr(allow_interpreted_subclasses=True)
class Clock:
    def __init__(self, railroad: Railroad) -> None:
        self.world = World(railroad)
        self._office = Office(railroad, self.world)
        self.t_s = self.world.start_s - 1
        self.nodes: dict[str, Setup] = {}
        """Every node that should be running now."""
        self.world.wiring.switched_on.update(railroad.fixed_nodes())
        self.epochs = Counter[str]()
        """How often each has been started."""
        self._scribe = Scribe()
        self.waiting_for = self._scribe.waiting_for
        self.listeners = self._scribe.listeners
        """Each is given every event as it is logged, and may inject a fault."""
        self._parked: dict[str, Setup] = {}
        """The nodes that would be running, but for a fault."""
        self._crashed: list[str] = []
        self._unanswered: list[str] = []
        self._delays = self.world.monitor.dangers.delays
        self._interrupted = False
        self._patience_s = railroad.patience_s
        self._give_up_s = self.t_s
        self._sent: list[Envelope] = []
        """For the handler, at the next tick."""
        self._handler_alarm_s: int | None = None
        self._boxes = Mailboxes()
        self._alarms = self._boxes.alarms
        self._messages = self._lost = 0

    @property
    def logs(self) -> Logs:
        return self._scribe.logs

    @property
    def railroad(self) -> Railroad:
        """With the trains, gangs and work that commands have added or taken away so far."""
        return self._office.commands.railroad

    # From outside the run.

    def log_to(self, logs: Logs) -> None:
        self._scribe.logs, self.world.logbook.write_trace = logs, logs.trace_writer
        self.world.logbook.write_power = logs.power_writer

    def watch(self, tap: Tap) -> None:
        """Before the first tick. Management then shows its desk and its plan, which changes nothing that it does."""
        self._scribe.taps.append(tap)
        starting = self.world.wiring.switched_on
        setup = starting[MANAGEMENT]
        assert isinstance(setup, ManagementSetup)
        starting[MANAGEMENT] = structs.replace(setup, watched=True)

    def interrupt(self) -> None:
        """End the run after the tick in hand."""
        self._interrupted = True

    def inject(self, entry: Mapping[str, object], source: str, when: tuple[str, int] | None = None) -> Fault:
        """Add a row of `faults`. It starts at the next tick, or at its `start` if that is later.

        With `when`, it also waits for that train to reach that post.
        """
        if when and when[0] not in self.world.journeys:
            raise InputError(f"{source}: there is no train {when[0]!r}")
        fault = self.checked_fault(entry, source)
        fault = replace(fault, start_s=max(fault.start_s, self.t_s + 1, 0))
        self.world.faults.add(fault, injected=True, when=when)
        self.logs.injection(self.t_s, entry, when)
        return fault

    def command(self, entry: Mapping[str, object], source: str) -> int:
        """Add a row of `commands`, between ticks. Returns the number that its `command` event will have."""
        command = self.checked_command(entry, source)
        self.logs.command(self.t_s, entry)
        soonest_s = max(self.t_s + 1, self.world.start_s + SETTLE_S)
        return self._office.add(replace(command, start_s=max(command.start_s, soonest_s)), soonest_s)

    def checked_fault(self, entry: Mapping[str, object], source: str) -> Fault:
        fault = read_fault({"start": "00:00", **entry}, self.railroad.scenario, source)
        self.railroad.check_fault(fault, source)
        return fault

    def checked_command(self, entry: Mapping[str, object], source: str) -> Command:
        command = read_command(entry, self.railroad.scenario, source)
        self.railroad.check_command(command, source)
        return command

    # A tick, in the order in which a runtime calls these.

    def next_s(self) -> int | None:
        """The next tick at which anything happens. `None` once the run is over, or has been given up."""
        if self._interrupted:
            return None
        wiring = self.world.wiring
        if self._sent or wiring.switched_on or (wiring.down and self._must_stop()):
            t_s: int | None = self.t_s + 1
        elif self.world.finished and not self._office.expecting:
            return None
        else:
            t_s = sooner(sooner(self._alarms.next_s(), self._handler_alarm_s), self.world.next_s(self.t_s))
            t_s = sooner(t_s, self._office.due_s)
        if t_s is None or t_s > self._give_up_s:
            self._give_up_s = self.world.busy_until_s() + self._patience_s
            t_s = self._give_up_s if t_s is None else t_s
            if t_s > self._give_up_s or t_s <= self.t_s:
                return None
        return t_s

    def begin(self, t_s: int) -> dict[str, Setup]:
        """Move the world to this tick. Returns the nodes that must be started before any is called."""
        self.t_s = t_s
        wiring = self.world.wiring
        # It must start afresh, even if its fault is mended at this very tick.
        shut_down = self._must_stop() if wiring.down else []
        self.world.advance(t_s)
        if self._office.due_s is not None and t_s >= self._office.due_s:
            self._office.act(t_s)
        if not (wiring.switched_on or wiring.down):
            return {}
        for name in dict.fromkeys((*shut_down, *self._must_stop())):
            self._parked[name] = self.nodes.pop(name)
            self._crashed.append(name)
            self._alarms.book(self._boxes.of(name), None)
            if name == HANDLER:
                self._handler_alarm_s = None
            self.world.silenced(t_s, name)
        self._parked |= wiring.switched_on
        wiring.switched_on, wiring.down = {}, +wiring.down
        starting = {name: self._parked.pop(name) for name in list(self._parked) if name not in wiring.down}
        self._delays.silent = (self._delays.silent | self._parked.keys()) - starting.keys()
        self.nodes.update(starting)
        self.epochs.update(starting.keys())
        return starting

    def crashed(self) -> list[str]:
        """The nodes that a fault has killed at this tick. `begin` returns each again when it is mended."""
        crashed, self._crashed = self._crashed, []
        return crashed

    def started(self, name: str) -> None:
        """One that `begin` returned is now running."""
        self.world.started(self.t_s, name)

    def mail(self) -> Inputs | None:
        """What the handler must be called with, if it must be called."""
        alarm_s, wired = self._handler_alarm_s, self.world.wiring.readings
        readings = wired.pop(HANDLER) if HANDLER in wired else []
        if not (self._sent or readings) and (alarm_s is None or alarm_s > self.t_s):
            return None
        sent, self._sent = self._sent, []
        if HANDLER in self._parked:
            self._lost += len(sent)
            for envelope in sent:
                self._scribe.message(self.t_s, envelope, "no_handler")
            return None
        return sent, readings

    def deliver(self, answer: Answer | None) -> None:
        """Take the handler's answer. With none, what it was given is lost."""
        if answer is None:
            self._handler_alarm_s = None
            self._delays.silent.add(HANDLER)
            return
        if self._delays.silent:
            self._delays.silent.discard(HANDLER)
        self._handler_alarm_s = None if answer.wake_s is None else max(answer.wake_s, self.t_s + 1)
        for event in answer.events:
            self._scribe.event(self.t_s, HANDLER, event)
        for output in answer.outputs:
            if type(output) is Undelivered:
                self._lost += 1
                self._scribe.message(self.t_s, output.envelope, output.fate)
        for envelope in answer.messages:
            receiver = envelope.receiver
            if receiver in self.nodes and receiver != HANDLER:
                box = self._boxes.of(receiver)
                box.inbox.append(envelope)
                box.act(self.t_s)
                self.world.delivered(self.t_s, envelope)
                self._scribe.message(self.t_s, envelope, "delivered")
            elif receiver == CONSOLE:
                self._office.inbox.append(envelope)
                self._office.stirred = True
                self._scribe.message(self.t_s, envelope, "delivered")
            else:
                self._scribe.message(self.t_s, envelope, "no_receiver")

    def calls(self) -> dict[str, Inputs]:
        """What each of the other nodes must be called with, in the order of their names."""
        t_s, wired = self.t_s, self.world.wiring.readings
        if wired:
            for name, readings in wired.items():
                self._scribe.logs.notes.sensed(t_s, readings)
                if name != HANDLER:
                    self._boxes.of(name).act(t_s)
        self._alarms.run(t_s)
        calls: dict[str, Inputs] = {}
        for box in self._boxes.called:
            name, readings = box.name, self.world.readings(t_s, box.name)
            if name in self.nodes:
                calls[name] = (box.inbox, readings)
            else:
                self._unanswered.append(name)
            box.inbox, box.is_called = [], False
        self._boxes.called.clear()
        return calls

    def end(self, answers: dict[str, Answer | None]) -> list[str]:
        """Take the answers, `None` for a silence, and close the tick. Returns the nodes that are now switched off."""
        t_s, world = self.t_s, self.world
        done = []
        for name, answer in answers.items():
            if answer is None:
                self._delays.silent.add(name)
                world.silenced(t_s, name)
            elif self._delays.silent:
                self._delays.silent.discard(name)
            if self._take(name, Answer() if answer is None else answer):
                done.append(name)
        while self._unanswered:
            if (name := self._unanswered.pop()) in self._parked:
                self._take(name, Answer())
        if self._office.stirred or world.wiring.for_office:
            answer = self._office.step(t_s)
            answer.wake_s = None  # It keeps its own.
            self._take(CONSOLE, answer)
        world.plan(t_s)
        self._scribe.hear_world(t_s, world)
        return done

    def outcome(self) -> Outcome:
        outcome = self.world.outcome(self.t_s)
        reworded = Rewording(self.railroad.scenario)
        outcome.interrupted = self._interrupted
        outcome.alarms = [alarm._replace(text=reworded(alarm.text)) for alarm in self._scribe.alarms]
        outcome.messages, outcome.messages_lost = self._messages, self._lost
        for journey in outcome.journeys:
            if journey.trouble and self.waiting_for.get(journey.train) and "wrecked" not in journey.trouble:
                journey.trouble += f"; it last waited for {self.waiting_for[journey.train]}"
            journey.trouble = reworded(journey.trouble)
        return outcome

    def _must_stop(self) -> list[str]:
        return [name for name, count in self.world.wiring.down.items() if count and name in self.nodes]

    def _take(self, name: str, answer: Answer) -> bool:
        t_s = self.t_s
        for envelope in answer.messages:
            if envelope.sender == name:  # A node speaks only as itself.
                self._sent.append(envelope)
                self._messages += 1
                if self.world.monitor.dangers.present:
                    self._delays.sent(envelope)
        for event in answer.events:
            self._scribe.event(self.t_s, name, event)
        for tap in self._scribe.taps:
            tap.outputs(t_s, name, answer.outputs)
        if (answer.outputs or name in self.world.trains) and self.world.take(t_s, name, answer.outputs):
            del self.nodes[name]
            self._alarms.book(self._boxes.of(name), None)
            self.waiting_for.pop(name, None)
            return True
        self._alarms.book(self._boxes.of(name), None if answer.wake_s is None else max(answer.wake_s, t_s + 1))
        return False
