"""A track forces terminal written from the specification alone. It needs only paho-mqtt and msgpack.

python example_node.py HOST PORT GANG KEY_FILE
"""

import hmac
import secrets
import socket
import sys
import time
from pathlib import Path
from urllib.parse import quote

import msgpack
import paho.mqtt.client as mqtt


class Link:
    """Repeats each message until it is acknowledged, and lets in only those that are news."""

    def __init__(self, name, epoch, control):
        self.name, self.epoch, self.control = name, epoch, control
        self.sequence = 0
        self.unacknowledged = {}  # By receiver and subject: the sequence, the body, and when it is next due.
        self.owed = {}  # By sender and epoch: the sequences to acknowledge.
        self.epochs, self.newest = {}, {}

    def send(self, t_s, receiver, body):
        self.sequence += 1
        self.unacknowledged[receiver, body["type"]] = (self.sequence, body, t_s)

    def receive(self, t_s, messages):
        for message in messages:
            sender, body, order = message["sender"], message["body"], (message["epoch"], message["sequence"])
            in_time = 0 <= t_s - message["sent_s"] <= self.control["message_age_s"]
            if message["receiver"] != self.name or not in_time or order[0] < self.epochs.get(sender, 0):
                continue
            self.epochs[sender] = order[0]
            if body["type"] == "ack":
                for key, (sequence, _, _) in list(self.unacknowledged.items()):
                    if (key[0], body["epoch"]) == (sender, self.epoch) and sequence in body["sequences"]:
                        del self.unacknowledged[key]
                continue
            self.owed.setdefault((sender, order[0]), []).append(order[1])
            subject = (sender, body["type"], body.get("holder"), body.get("what"), body.get("about"))
            if order > self.newest.get(subject, (0, 0)):
                self.newest[subject] = order
                yield sender, body

    def flush(self, t_s):
        """The messages that are due, and when the next will be."""
        due = []
        for (sender, epoch), sequences in self.owed.items():
            self.sequence += 1
            due.append((sender, self.sequence, {"type": "ack", "epoch": epoch, "sequences": sequences}))
        self.owed = {}
        for key, (sequence, body, due_s) in self.unacknowledged.items():
            if due_s <= t_s:
                due.append((key[0], sequence, body))
                self.unacknowledged[key] = (sequence, body, t_s + self.control["retry_s"])
        ours = {"version": 1, "sender": self.name, "epoch": self.epoch, "sent_s": t_s}
        return {
            "messages": [ours | {"receiver": to, "sequence": sequence, "body": body} for to, sequence, body in due],
            "wake_s": min((due_s for _, _, due_s in self.unacknowledged.values()), default=None),
        }


class Terminal:
    """The node itself. All else in this file would serve any other kind."""

    def __init__(self, name, welcome):
        self.name, self.link = name, Link(name, welcome["epoch"], welcome["setup"]["rules"]["control"])
        self.asked, self.done = None, False

    def step(self, call):
        t_s, outputs, events = call["t_s"], [], []
        for reading in call["readings"]:
            if reading["type"] == "foreman_asks":
                self.asked = {"holder": self.name, "number": reading["number"], "spans": reading["spans"]}
                request = {"type": "permit_request", "priority": reading["priority"], **self.asked}
                self.link.send(t_s, "management", request)
            elif reading["type"] == "foreman_clear":
                self.asked, self.done = None, reading["done"]
                self.link.send(t_s, "safety", {"type": "permit_release", "number": reading["number"]})
            elif reading["type"] == "keyed" and reading["request"]["type"] == "work_report":
                self.link.send(t_s, reading["receiver"], reading["request"])
        for sender, body in self.link.receive(t_s, call["messages"]):
            if sender != "safety" or self.asked is None:
                continue
            if body["type"] == "permit" and all(body[field] == value for field, value in self.asked.items()):
                outputs.append({"type": "permit_shown", "spans": body["spans"]})
            elif body["type"] == "advice":
                outputs.append({"type": "advice_shown", "what": body["what"], "text": body["text"]})
                events.append({"kind": "advice", "what": body["what"], "text": body["text"]})
        if self.done and not self.link.unacknowledged:
            outputs.append({"type": "switched_off"})
        return {"type": "reply", "number": call["number"], "outputs": outputs, "events": events, **self.link.flush(t_s)}


class Line:
    """Seals what goes to the world, and lets in only what truly comes from it, for this process, and is new."""

    def __init__(self, user, key):
        self.user, self.key, self.session = user, key, secrets.token_hex(8)
        self.run = self.t_s = None
        self.sent = self.heard = 0

    def seal(self, frame):
        self.sent += 1
        seal = {"run": self.run, "session": self.session, "sender": self.user, "receiver": "world"}
        body = msgpack.packb(seal | {"sequence": self.sent, "t_s": self.t_s, "frame": frame})
        return hmac.digest(self.key, body, "sha256") + body

    def open(self, payload):
        if not hmac.compare_digest(payload[:32], hmac.digest(self.key, payload[32:], "sha256")):
            return None
        seal = msgpack.unpackb(payload[32:])
        if (seal["sender"], seal["receiver"], seal["session"]) != ("world", self.user, self.session):
            return None
        if self.run not in (None, seal["run"]) or seal["sequence"] <= self.heard:
            return None
        self.run, self.heard, self.t_s = seal["run"], seal["sequence"], seal["t_s"]
        return seal["frame"]


def play(host, port, name, key):
    """One life of the node. Returns its dismissal."""
    user = quote(name, safe="")
    line, client, frames = Line(user, key), mqtt.Client(mqtt.CallbackAPIVersion.VERSION2), []
    client.on_message = lambda _client, _data, message: frames.append(line.open(message.payload))
    client.username_pw_set(user, hmac.digest(key, b"broker password", "sha256").hex())
    client.will_set(f"atcs/1/from/{user}", line.seal({"type": "goodbye"}))
    client.connect(host, int(port))
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe(f"atcs/1/to/{user}")

    terminal, reply, hello_at = None, {"number": 0}, 0
    while client.loop(timeout=0.25) == mqtt.MQTT_ERR_SUCCESS:
        if terminal is None and time.monotonic() > hello_at:
            hello_at = time.monotonic() + 0.25
            client.publish(f"atcs/1/from/{user}", line.seal({"type": "hello", "kind": "track-forces"}))
        for frame in filter(None, frames):
            if frame["type"] == "dismissal":
                client.disconnect()
                return frame
            if frame["type"] == "welcome":
                terminal = terminal or Terminal(name, frame)
            elif frame["type"] == "call" and terminal:
                reply = terminal.step(frame) if frame["number"] > reply["number"] else reply
                client.publish(f"atcs/1/from/{user}", line.seal(reply))
        frames.clear()
    return {"refusal": "the broker has gone, or refuses this key", "afresh": False}


def main(host, port, name, key_file):
    key = bytes.fromhex(Path(key_file).read_text())
    while (dismissal := play(host, port, name, key))["afresh"]:
        pass
    return dismissal["refusal"]


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
