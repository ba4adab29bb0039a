"""How a corridor is signalled."""

from atcs.scenario.railroad import compile_railroad
from tests.scenario.reading import read


def test_listed_signals_do_not_allow_for_a_speed_that_is_many_blocks_away(tmp_path):
    def warnings_m(block_km):
        profile = [{"from_km": 0, "to_km": 30, "speed_kmh": 40}, {"from_km": 30, "to_km": 40, "speed_kmh": 120}]
        signals = [{"at_km": at_km} for at_km in range(2, 40, 2)]
        scenario = read(tmp_path, profile=profile, tracks=None, signals=signals, fixed_block={"block_km": block_km})
        return [signal.warning_m for signal in compile_railroad(scenario).layout.plant.signals if signal.up]

    assert warnings_m(0) == warnings_m(2)
    assert warnings_m(0)[0] < warnings_m(0)[-1] / 2
