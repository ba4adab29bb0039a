"""Where commands come into a run. Each is given to the node, or the crew, of the person who made it."""

from collections.abc import Callable
from dataclasses import dataclass
from heapq import heappop, heappush
from typing import Final

from atcs.nodes.dispatch.console import Console
from atcs.protocol.base import InputError
from atcs.protocol.messages import Envelope
from atcs.protocol.node import Answer, Event, earliest
from atcs.protocol.panels import OrderFilled, ResponseShown
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.runtime.commands import Commands, Sent
from atcs.scenario.model import Command
from atcs.scenario.railroad import Railroad
from atcs.world.world import World

SETTLE_S: Final = 2
"""A command that is due before the run starts waits this long for the nodes."""
_STARTS: Final = ("start_train", "start_gang")
_REWORKS: Final = ("work_order", "cancel_work")


@dataclass
class _Open:
    command: Command
    sent: Sent
    give_up_s: int


class Office:
    def __init__(self, railroad: Railroad, world: World) -> None:
        self.due_s: int | None = None
        self._world = world
        self.stirred = False
        """`step` must be called at the end of the tick in hand."""
        self._console = Console(railroad.layout)
        self.commands = Commands(railroad, world, self._console)
        self.inbox: list[Envelope] = []
        self._numbered = 0
        self._due: list[tuple[int, int, Command]] = []
        self._open: dict[int, _Open] = {}
        """By number, those that have had no answer."""
        self._unfilled: dict[int, Callable[[int], None]] = {}
        self._events: list[Event] = []
        for command in railroad.scenario.commands:
            self.add(command, world.start_s + SETTLE_S)

    @property
    def expecting(self) -> bool:
        """Whether a train or a gang may yet be started."""
        commands = [*(command for _, _, command in self._due), *(each.command for each in self._open.values())]
        return any(command.do in _STARTS for command in commands)

    def add(self, command: Command, soonest_s: int) -> int:
        """Returns its number."""
        due_s, self._numbered = max(command.start_s, soonest_s), self._numbered + 1
        heappush(self._due, (due_s, self._numbered, command))
        self._world.keep_busy(due_s)
        self.due_s = earliest(self.due_s, due_s)
        return self._numbered

    def act(self, t_s: int) -> None:
        while self._due and self._due[0][0] <= t_s:
            _, number, command = heappop(self._due)
            if self._follows_another(command):
                heappush(self._due, (t_s + 1, number, command))
                continue
            try:
                outcome = self.commands.give(t_s, number, command)
            except InputError as error:
                self._log(command, Response(number=number, done=False, text=str(error)))
                continue
            if isinstance(outcome, str):
                self._log(command, Response(number=number, done=True, text=outcome))
                continue
            self._open[number] = _Open(command, outcome, t_s + ANSWER_S)
            if outcome.fill:
                self._unfilled[number] = outcome.fill
        self.stirred = True

    def step(self, t_s: int) -> Answer:
        """The console's answer, with the outcomes of commands among its events."""
        self.stirred = False
        inbox, self.inbox, wired = self.inbox, [], self._world.wiring.for_office
        answer, responses = self._console.step(t_s, inbox), self._console.responses
        for output in wired:
            if type(output) is ResponseShown:
                responses.append(output.response)
            elif type(output) is OrderFilled and output.number in self._unfilled:
                self._unfilled.pop(output.number)(t_s)
        for number, each in self._open.items():
            if t_s >= each.give_up_s:
                responses.append(Response(number=number, done=False, text=f"{each.sent.to} has not answered"))
        for response in responses:
            if response.number in self._open:
                each = self._open.pop(response.number)
                self._log(each.command, response, each.sent.about)
                if not response.done and t_s < each.give_up_s:
                    self._unfilled.pop(response.number, None)
                    self.commands.refused(each.sent)
        answer.events += self._events
        for done in (wired, responses, self._events):
            done.clear()
        next_s = earliest(answer.wake_s, self._due[0][0] if self._due else None)
        self.due_s = earliest(next_s, *(each.give_up_s for each in self._open.values()))
        return answer

    def _follows_another(self, command: Command) -> bool:
        """A change of work is made to the list that the one before it leaves, and so waits for that one's answer."""
        earlier = (each.command for each in self._open.values() if each.command.do in _REWORKS)
        return command.do in _REWORKS and any(each.cells["train"] == command.cells["train"] for each in earlier)

    def _log(self, command: Command, response: Response, about: Event | None = None) -> None:
        named: Event = {key: command.cells[key] for key in ("train", "gang") if key in command.cells}
        outcome: Event = {"done": response.done, "text": response.text, "conflicts_with": list(response.conflicts_with)}
        self._events.append(
            {"kind": "command", "number": response.number, "do": command.do, **named, **(about or {}), **outcome}
        )
