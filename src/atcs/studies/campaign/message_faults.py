"""Seeded rules for `message_faults`, aimed at a train while it runs."""

from random import Random

from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.reports.times import clock_time
from atcs.scenario.document import Entry, tidy
from atcs.scenario.railroad import Railroad


def random_message_faults(chance: Random, railroad: Railroad) -> list[Entry]:
    return [_rule(chance, railroad) for _ in range(chance.choice([0, 0, 1, 2, 3]) * bool(railroad.services))]


def _rule(chance: Random, railroad: Railroad) -> Entry:
    service, unit = chance.choice(railroad.services), chance.choice(railroad.units)
    sender, receiver, message_type = chance.choice(
        [
            (service.train, None, chance.choice([None, "ack", "location_report"])),
            (service.train, SAFETY, None),
            (None, service.train, chance.choice([None, "ack", "authority"])),
            (SAFETY, service.train, None),
            (unit, None, chance.choice([None, "field_report"])),
            (None, unit, None),
            (*chance.sample([SAFETY, MANAGEMENT], 2), None),
        ]
    )
    action = chance.choice(["drop", "delay", "duplicate", "corrupt"])
    rule: Entry = {"action": action, "sender": sender, "receiver": receiver, "type": message_type}
    rule["start"] = clock_time(service.depart_s + chance.choice([0, chance.randrange(600)]))
    rule |= {"nth": chance.randint(1, 4)} if chance.random() < 0.5 else {"minutes": chance.choice([0.5, 1, 3])}
    if action in ("delay", "duplicate"):
        rule["delay_s"] = chance.choice([2, 8, 25, 60, 300])
    written: Entry = tidy(rule)
    return written
