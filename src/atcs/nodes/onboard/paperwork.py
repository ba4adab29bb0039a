"""What the on-board computer passes between its crew and the offices. None of it moves the train."""

from atcs.protocol import messages as m
from atcs.protocol.addresses import CONSOLE, MANAGEMENT, SAFETY
from atcs.protocol.conditions import Conditions, LineSwitch
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.panels import ConditionsShown, EngineRead, Keyed, ResponseShown, SwitchPrompted
from atcs.protocol.spin_offs import WorkDone
from atcs.protocol.subjects import ANSWER_S, Response
from atcs.protocol.wires import Reading


class Paperwork:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._changes_made = 0

    def read(self, t_s: int, reading: Reading) -> None:
        if type(reading) is EngineRead:
            self._link.send(CONSOLE, reading.health)
        elif type(reading) is Keyed:
            self._link.send(reading.receiver, reading.request, t_s + ANSWER_S)

    def show(self, sender: str, body: m.Body, answer: Answer) -> None:
        if type(body) is Response:
            answer.outputs.append(ResponseShown(response=body))
        elif sender == MANAGEMENT and type(body) is Conditions:
            answer.outputs.append(ConditionsShown(notices=body.notices))
        elif sender == SAFETY and type(body) is LineSwitch:
            answer.outputs.append(SwitchPrompted(switch=body.switch, lie=body.lie))

    def work_done(self, t_s: int, changes_made: int, cars: int) -> None:
        if changes_made > self._changes_made:
            self._changes_made = changes_made
            self._link.send(CONSOLE, WorkDone(changes_made=changes_made, cars=cars, done_s=t_s))
