"""An on-board computer written from protocol/README.md alone. It needs only paho-mqtt and msgpack.

    python onboard_node.py HOST PORT TRAIN KEY_FILE

It looks every second, and brakes by one cautious formula, for the worst consist on the steepest grade of its route.
It cannot take over a train that has moved, find its place again or reverse: it then stops the train, and holds it.
It obeys a slow order before it starts, and passes on nothing that the crew keys in.
"""

import hmac
import secrets
import socket
import sys
import time
from itertools import pairwise
from math import ceil, inf
from pathlib import Path
from urllib.parse import quote

import msgpack
import paho.mqtt.client as mqtt

_OVER_M_S = 1.3  # What a train may run over a limit before it is braked.
_BRAKES = ("none", "penalty", "emergency")  # Each is held until the train stands.


class Link:
    """Repeats each message until it is acknowledged, and lets in only those that are news."""

    def __init__(self, name, epoch, control):
        self.name, self.epoch, self.control = name, epoch, control
        self.sequence, self.waiting, self.epochs, self.newest = 0, {}, {}, {}

    def send(self, receiver, body):
        self.sequence += 1
        envelope = {"version": 1, "sender": self.name, "receiver": receiver, "epoch": self.epoch, "sent_s": -inf}
        subject = self.sequence if body["type"] == "ack" else body["type"]
        self.waiting[receiver, subject] = envelope | {"sequence": self.sequence, "body": body}

    def receive(self, t_s, messages):
        for message in messages:
            sender, epoch, sequence, body = (message[field] for field in ("sender", "epoch", "sequence", "body"))
            in_time = 0 <= t_s - message["sent_s"] <= self.control["message_age_s"]
            if message["receiver"] != self.name or not in_time or epoch < self.epochs.get(sender, 0):
                continue
            self.epochs[sender] = epoch
            if body["type"] == "ack":
                heard = [(sender, each) for each in body["sequences"] if body["epoch"] == self.epoch]
                self.waiting = {key: m for key, m in self.waiting.items() if (key[0], m["sequence"]) not in heard}
                continue
            self.send(sender, {"type": "ack", "epoch": epoch, "sequences": [sequence]})
            subject = (sender, body["type"], body.get("holder"), body.get("what"), body.get("about"))
            if (epoch, sequence) > self.newest.get(subject, (0, 0)):
                self.newest[subject] = (epoch, sequence)
                yield sender, body

    def flush(self, t_s):
        due = [m for m in self.waiting.values() if t_s >= m["sent_s"] + self.control["retry_s"]]
        for envelope in due:
            envelope["sent_s"] = t_s
        self.waiting = {key: m for key, m in self.waiting.items() if m["body"]["type"] != "ack"}
        return due


class Computer:
    """Works in metres along the train's route, and in metres a second."""

    def __init__(self, name, welcome):
        self.control = welcome["setup"]["rules"]["control"]
        self.link, self.interval_s = Link(name, welcome["epoch"], self.control), self.control["report_slow_s"]
        self.legs = {}  # For each segment that it has been given: the distance of offset 0, and 1 if it runs up or -1.
        self.segments = self.fix = self.told = None  # The fix is a distance, and the odometer there.
        self.version, self.end_m, self.spoke_s, self.lost, self.brake = 0, -inf, -inf, False, "none"

    def load(self, download):
        self.origin, self.segments = download["origin"], {each["id"]: each for each in download["segments"]}
        consists = [download["consist"], *(change["consist"] for change in download.get("changes", ()))]
        self.length_m = max(each["length_m"] for each in consists)
        self.top_speed = min(each["max_speed_mm_s"] for each in consists) / 1000
        self.brakes = 9.81 * 0.255 * min(each["braking_permille"] for each in consists) / 1000
        slopes = (pair for each in download["segments"] for pair in pairwise(each["survey"]))
        self.downhill = 9.81 * max(abs(b[1] - a[1]) / (b[0] - a[0]) for a, b in slopes) / 1000
        self.limits = {
            (s, x["from_m"], x["to_m"], x["speed_mm_s"])
            for s in self.segments
            for x in self.segments[s]["limits"]
            if x.get("passenger") in (None, consists[0]["passenger"])
        }
        self.transponders = {number: (s, m) for s in self.segments for number, m in self.segments[s]["transponders"]}

    def distance(self, segment, offset_m):
        return self.legs[segment][0] + self.legs[segment][1] * offset_m if segment in self.legs else inf

    def position(self, at_m):
        places = ([s, (min(at_m, self.last_m) - zero_m) * way] for s, (zero_m, way) in reversed(self.legs.items()))
        return next((place for place in places if 0 <= place[1] <= self.segments[place[0]]["length_m"]), None)

    def locate(self, odometer_m):
        """Where the head was at that reading of the odometer, and the doubt in it."""
        run_m, tolerance = odometer_m - self.fix[1], self.control["odometer_tolerance_pct"] / 100
        return self.fix[0] + run_m, ceil(self.control["transponder_error_m"] + abs(run_m) * tolerance)

    def take(self, authority):
        last_m = authority["start_m"] + sum(abs(to_m - from_m) for _, from_m, to_m in authority["spans"])
        offered = (authority["version"], inf if authority["exits"] else last_m)
        ours = (authority["holder"], authority["train_epoch"]) == (self.link.name, self.link.epoch)
        self.lost |= ours and authority.get("reversals", 0) > 0
        if ours and self.segments and not self.lost and offered > (self.version, self.end_m):
            self.last_m, (self.version, self.end_m) = authority["start_m"], offered
            for segment, from_m, to_m in authority["spans"]:
                self.legs.pop(segment, None)  # The newest comes last, since it may lie beside one that was cut.
                self.legs[segment] = (self.last_m - from_m, 1) if to_m > from_m else (self.last_m + from_m, -1)
                self.last_m += abs(to_m - from_m)
            self.fix = self.fix or (self.distance(*self.origin) if self.origin else authority["start_m"], 0)
            self.orders = {(*span, x["speed_mm_s"]) for x in authority["slow_orders"] for span in x["spans"]}
            yield {"type": "cab_route"} | {key: authority[key] for key in ("start_m", "spans", "exits", "slow_orders")}

    def hear(self, sender, body):
        if (sender, body["type"]) == ("management", "route_download") and body["train_epoch"] == self.link.epoch:
            self.load(body)
        elif (sender, body["type"]) == ("safety", "authority"):
            yield from self.take(body)
        elif body["type"] == "advice":
            yield {"type": "advice_shown", "what": body["what"], "text": body["text"]}
        self.interval_s = body["interval_s"] if body["type"] == "report_rate" else self.interval_s
        self.spoke_s = -inf if body["type"] in ("route_download", "poll") else self.spoke_s

    def read(self, reading):
        if reading["type"] == "transponder_read" and self.fix:
            at_m = self.distance(*self.transponders.get(reading["transponder"], (None, 0)))
            head_m, doubt_m = self.locate(reading["odometer_m"])
            self.lost |= abs(at_m - head_m) > doubt_m + self.control["transponder_error_m"]
            self.fix = (at_m, reading["odometer_m"])
        elif reading["type"] == "signal_aspect" and (reading["authority"] or {}).get("holder") == self.link.name:
            yield from self.take(reading["authority"])
        elif reading["type"] == "signal_aspect":
            self.end_m = min(self.end_m, self.distance(reading["segment"], reading["offset_m"]))

    def too_fast(self, gauges, room_m, limit, spare_s):
        """Whether full service, applied after `spare_s`, might fail to bring the train down to a limit in this room."""
        slowing = self.brakes * gauges["air_pct"] / 100 * (1 - self.control["brake_tolerance_pct"] / 100)
        lead_s = spare_s + (5 + self.length_m / 135) * (1 - gauges["brake_pct"] / 100)  # While the brake builds up.
        peak = gauges["speed_mm_s"] / 1000 + self.downhill * lead_s
        needed_m = peak * lead_s + (peak**2 - limit**2) / (2 * max(slowing - self.downhill, 1e-9))
        return gauges["speed_mm_s"] / 1000 > limit and needed_m > room_m

    def supervise(self, gauges):
        """What to report, the room that is left, and whether to warn and to brake."""
        moving = gauges["speed_mm_s"] > 0
        self.lost |= gauges["odometer_m"] > (self.fix[1] + self.control["lost_after_m"] if self.fix else 0)
        if self.lost or not self.fix:
            origin = self.origin if self.segments and not self.lost else None
            return {"head": origin, "safe_rear": None, "can_stop": not self.fix and not moving}, 0, False, moving
        (head_m, doubt_m), whole = self.locate(gauges["odometer_m"]), self.locate(gauges["whole_odometer_m"])
        room_m = self.end_m - head_m - doubt_m
        targets = [(room_m, 0), (0, self.top_speed + _OVER_M_S)]
        for segment, from_m, to_m, speed_mm_s in self.limits | self.orders:
            near_m, far_m = sorted(self.distance(segment, offset_m) - head_m for offset_m in (from_m, to_m))
            if far_m + doubt_m + self.length_m > 0:  # A limit holds until the rear is clear of it.
                targets.append((near_m - doubt_m, speed_mm_s / 1000 + _OVER_M_S))
        warn, brake = (any(self.too_fast(gauges, *t, s) for t in targets) for s in (2 + self.control["warning_s"], 2))
        report = {"head": self.position(head_m), "safe_rear": self.position(whole[0] - whole[1] - self.length_m)}
        report |= {"doubt_m": doubt_m, "end_m": None if self.end_m == inf else self.end_m}
        return report | {"can_stop": room_m >= 0 and not self.too_fast(gauges, room_m, 0, 0)}, room_m, warn, brake

    def step(self, call):
        t_s, gauges = call["t_s"], call["readings"][0]
        outputs = [output for news in self.link.receive(t_s, call["messages"]) for output in self.hear(*news)]
        outputs += [output for reading in call["readings"] for output in self.read(reading)]
        report, room_m, warning, brake = self.supervise(gauges)
        overrun = "overrun" if gauges["speed_mm_s"] and not (report["can_stop"] or self.lost) else None
        wanted = "emergency" if overrun else "penalty" if brake else "none"
        self.brake = max(self.brake, wanted, key=_BRAKES.index) if gauges["speed_mm_s"] else "none"
        news = {"version": self.version, "can_stop": report["can_stop"], "finished": gauges.get("off_line", False)}
        news["trouble"] = overrun or ("emergency" if gauges.get("emergency") else None)
        if news == self.told and news["finished"] and ("safety", "location_report") not in self.link.waiting:
            outputs.append({"type": "switched_off"})
        elif news != self.told or t_s >= self.spoke_s + self.interval_s:
            self.spoke_s, self.told = t_s, news
            report |= news | {"type": "location_report", "measured_s": t_s, "speed_mm_s": gauges["speed_mm_s"]}
            self.link.send(*(("safety", report) if self.segments else ("management", {"type": "train_ready"})))
        run_m = max(room_m, 0) / (1 + self.control["odometer_tolerance_pct"] / 100)
        cab = {"type": "cab", "stop_by_odometer_m": None if run_m == inf else gauges["odometer_m"] + int(run_m)}
        cab |= {"warning": warning, "brake": self.brake, "deadline_s": t_s + 1}
        cab |= {"wake_odometer_m": 2**40, "wake_speed_mm_s": 2**40, "wake_brake_pct": 0, "wake_air_pct": 0}
        return {"type": "reply", "number": call["number"], "messages": self.link.flush(t_s), "outputs": [*outputs, cab]}


def play(host, port, name, key):
    """One life of the node. Returns its dismissal."""
    user, inbox, client = quote(name, safe=""), [], mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    seal = {"run": None, "t_s": None, "sequence": 0}
    seal |= {"session": secrets.token_hex(8), "sender": user, "receiver": "world"}

    def sealed(frame):
        seal["sequence"] += 1
        body = msgpack.packb(seal | {"frame": frame})
        return f"atcs/1/from/{user}", hmac.digest(key, body, "sha256") + body

    client.on_message = lambda _client, _data, message: message.retain or inbox.append(message.payload)
    client.username_pw_set(user, hmac.digest(key, b"broker password", "sha256").hex())
    client.will_set(*sealed({"type": "goodbye"}))
    client.connect(host, int(port))
    client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    client.subscribe(f"atcs/1/to/{user}")
    computer, reply, heard, hello_at = None, {"number": 0}, 0, 0
    while client.loop(timeout=0.1) == mqtt.MQTT_ERR_SUCCESS:
        if not computer and time.monotonic() > hello_at:
            hello_at = time.monotonic() + 0.1
            client.publish(*sealed({"type": "hello", "kind": "onboard"}))
        if inbox and hmac.compare_digest((payload := inbox.pop(0))[:32], hmac.digest(key, payload[32:], "sha256")):
            got = msgpack.unpackb(payload[32:])
            ours = (got["sender"], got["receiver"], got["session"]) == ("world", user, seal["session"])
            if not ours or seal["run"] not in (None, got["run"]) or got["sequence"] <= heard:
                continue
            seal["run"], seal["t_s"], heard, frame = got["run"], got["t_s"], got["sequence"], got["frame"]
            if frame["type"] == "dismissal":
                client.disconnect()
                return frame
            if frame["type"] == "welcome":
                computer = computer or Computer(name, frame)
            elif frame["type"] == "call" and computer:
                reply = computer.step(frame) if frame["number"] > reply["number"] else reply
                client.publish(*sealed(reply))
    return {"refusal": "the broker has gone, or refuses this key"}


if __name__ == "__main__":
    *where, key_file = sys.argv[1:]
    while (dismissal := play(*where, bytes.fromhex(Path(key_file).read_text()))).get("afresh"):
        pass
    sys.exit(dismissal.get("refusal"))
