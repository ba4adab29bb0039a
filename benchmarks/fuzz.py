"""Fuzzes the decoder, a whole railroad with one lying node, and the scenario readers, by coverage. It needs atheris.

python -m benchmarks.fuzz [SECONDS [TARGET [INPUT ...]]]

Each target gets SECONDS. An input that fails is saved under out/fuzz, and naming it runs it again.
"""

import os
import subprocess
import sys
from pathlib import Path
from random import Random

import atheris
import msgpack

TARGETS = ("decoder", "whole_railroad", "scenario_files")
FOLDER = Path("out/fuzz")

# Coverage sees nothing of machine code, and what numba compiles cannot be instrumented.
os.environ["ATCS_NATIVE"] = "0"
JITTED = ["atcs.physics", "atcs.world.kernel"]
with atheris.instrument_imports(include=["atcs"], exclude=JITTED):
    from tests.support import fuzzing, mangling


def mutate_frame(data, largest, seed):
    """msgspec is compiled, so coverage gives no hint of how to get through it. Half the time, this
    changes a value instead of bytes."""
    chance = Random(seed)
    if chance.random() < 0.5:
        try:
            value = fuzzing.mutated(msgpack.unpackb(data), fuzzing.Choices(chance.randbytes(40)))
            return msgpack.packb(value)[:largest]
        except (ValueError, msgpack.UnpackException):
            pass
    return atheris.Mutate(data, largest)


def fuzz(seconds, target, inputs):
    corpus, decoding = FOLDER / target, target == "decoder"
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(fuzzing.seeds() if decoding else (Random(n).randbytes(2000) for n in range(42))):
        (corpus / f"seed-{number}").write_bytes(seed)
    run = getattr(mangling if target == "scenario_files" else fuzzing, target)
    run(b"")  # Compiles the world's kernel, which would be taken for a hang.
    options = [f"-max_total_time={seconds}", "-timeout=60", "-print_final_stats=1", f"-artifact_prefix={corpus}-"]
    atheris.Setup(
        [sys.argv[0], *options, *(inputs or [str(corpus)])],
        lambda data: run(data) and None,
        **{"custom_mutator": mutate_frame} if decoding else {},
    )
    atheris.Fuzz()


def main(seconds="300", target=None, *inputs):
    if not seconds.isdigit() or target not in (None, *TARGETS):
        return f"{__doc__}\nTARGET is {' or '.join(TARGETS)}."
    if target:
        return fuzz(seconds, target, inputs)
    # libFuzzer ends its process, so each target has one of its own.
    return max(subprocess.call([sys.executable, "-m", "benchmarks.fuzz", seconds, each]) != 0 for each in TARGETS)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
