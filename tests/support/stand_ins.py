"""Nodes that do wrong on purpose."""

from msgspec.structs import replace

from atcs.protocol.messages import Envelope


class Meddler:
    """A real node, whose every answer `meddle(t_s, answer)` may change."""

    def __init__(self, node, meddle, alarms_s):
        self.node, self.meddle, self.alarms_s = node, meddle, alarms_s

    def step(self, t_s, inbox, readings):
        answer = self.node.step(t_s, inbox, readings)
        self.meddle(t_s, answer)
        alarms_s = [alarm_s for alarm_s in (*self.alarms_s, answer.wake_s) if alarm_s is not None and alarm_s > t_s]
        answer.wake_s = min(alarms_s, default=None)
        return answer


def meddling(meddle, *alarms_s):
    return lambda node: Meddler(node, meddle, alarms_s)


def changing(kind, **fields):
    """Sets these fields in each output or message of this kind."""

    def change(record):
        return replace(record, **fields) if type(record) is kind else record

    def meddle(t_s, answer):
        answer.outputs = list(map(change, answer.outputs))
        answer.messages = [replace(envelope, body=change(envelope.body)) for envelope in answer.messages]

    return meddling(meddle)


def sending(sender, at_s, *mail):
    """Also sends this mail, as pairs of receiver and body, at that time. It outranks all on its subject."""

    def meddle(t_s, answer):
        for i, (receiver, body) in enumerate(mail if t_s == at_s else ()):
            order = {"epoch": 1, "sequence": 10**6 + 100 * t_s + i, "sent_s": t_s}
            answer.messages.append(Envelope(sender=sender, receiver=receiver, body=body, **order))

    return meddling(meddle, at_s)
