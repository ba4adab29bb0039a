"""The messages of a train-hour, by type and by link, acknowledgements and repeats included.

They are counted in `messages.jsonl`. A message's bits are those that the radio model charges for it.
"""

from collections import Counter

import msgspec

from atcs.network.sizes import size_bits
from atcs.protocol.addresses import HANDLER
from atcs.protocol.messages import Envelope
from atcs.scenario.railroad import compile_railroad
from atcs.scenario.reader import load
from benchmarks.markdown import table
from benchmarks.speed import lines

_LINKS = ("radio, from a train", "radio, to a train", "land line")


def measure(bench):
    usual = lines.single_track(bench.folder(), lines.departures(bench.size(3, 0.1)))
    convoy = lines.convoy(bench.folder(), bench.size(lines.CONVOY, 2))
    cases = {
        "Fixed": _counted(bench, usual, "fixed"),
        "Moving": _counted(bench, usual, "moving"),
        "Moving, in convoy": _counted(bench, convoy, "moving"),
    }
    rows = []
    for link in _LINKS:
        types = sorted({kind for messages, _ in cases.values() for its_link, kind in messages if its_link == link})
        for label, kinds in (*((f"`{kind}`", [kind]) for kind in types), ("all", types)):
            sums = (sum(tally[link, kind] for kind in kinds) for case in cases.values() for tally in case)
            rows.append((link, label, *(f"{total:,.1f}" for total in sums)))
    table(("Link", "Type", *(f"{name}: {what}" for name in cases for what in ("messages", "kbit"))), rows)


def _counted(bench, line, signalling):
    """Messages and kilobits in a train-hour, each by link and type."""
    out = bench.folder()
    hours = bench.run(line, "--signalling", signalling, "--messages", out=out).result["train_hours"]
    wired = set(compile_railroad(load(line, signalling=signalling)).fixed_nodes()[HANDLER].land_lines)
    messages, kbit = Counter(), Counter()
    with (out / "messages.jsonl").open("rb") as log:
        for envelope in map(msgspec.json.Decoder(Envelope).decode, log):
            link = _LINKS[0 if envelope.sender not in wired else 1 if envelope.receiver not in wired else 2]
            messages[link, envelope.body.type] += 1 / hours
            kbit[link, envelope.body.type] += size_bits(envelope.body) / 1000 / hours
    return messages, kbit
