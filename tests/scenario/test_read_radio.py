import pytest

from atcs.protocol.base import InputError
from atcs.scenario.model import BaseStation, MessageFault
from atcs.scenario.railroad import compile_railroad
from tests.scenario.reading import GANG, read, refusal

STATION = {"name": "West", "from_km": 0, "to_km": 12}


def rule(**cells):
    return {"message_faults": [{"action": "drop"} | cells]}


def test_base_stations_may_overlap_and_come_in_any_order(tmp_path):
    stations = read(tmp_path, base_stations=b"name,from_mi,to_km\nEast,5,40\nWest,0,12\n").base_stations
    assert stations == (BaseStation("West", 0, 12_000), BaseStation("East", 8047, 40_000))


def test_a_message_fault_is_read_with_its_filters(tmp_path):
    cells = {"action": "Delay", "sender": 901, "receiver": "G1", "nth": 2, "start": "00:10", "minutes": 2}
    faults = read(tmp_path, gangs=[GANG], **rule(**cells, type="ack", delay_s=7.5)).message_faults
    assert faults == (MessageFault("delay", "901", "G1", "ack", nth=2, start_s=600, end_s=720, delay_s=8),)


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *(("ACK", "ack"), ("Acknowledgement", "ack"), ("grant", "authority")),
        *(("LocationReport", "location_report"), ("switch order", "switch_order")),
    ],
)
def test_a_type_of_message_may_be_spelt_naturally(tmp_path, written, meant):
    assert read(tmp_path, **rule(type=written)).message_faults[0].message_type == meant


@pytest.mark.parametrize(
    ("units", "by_radio"), [([], []), ("wayside-2", [2]), (["wayside-1", "wayside-3"], [1, 3]), ("all", [1, 2, 3, 4])]
)
def test_only_the_units_named_lose_their_land_lines(tmp_path, units, by_radio):
    railroad = compile_railroad(read(tmp_path, radio={"units": units}))
    handler = railroad.fixed_nodes()["handler"]
    names = [f"wayside-{number}" for number in by_radio]
    assert sorted(unit.name for unit in handler.radio_units) == names
    assert [unit for unit in railroad.units if unit not in handler.land_lines] == names


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"base_stations": [STATION, STATION]}, "entry 2, key name: 'West' is also in base_stations entry 1"),
        ({"base_stations": [STATION | {"to_km": 41}]}, "km 41 is off the line"),
        ({"base_stations": [STATION | {"from_km": 13}]}, "km 12 is not beyond from_km"),
        ({"radio": {"units": "al"}}, "key units: 'al' is no wayside unit; did you mean 'all'?"),
        (rule(sender="9011"), "key sender: '9011' is no node that sends or receives messages; did you mean '901'?"),
        (rule(receiver="Safty"), "did you mean 'safety'?"),
        (rule(receiver="handler"), "'handler' is no node that sends or receives messages"),
        (rule(sender=901, receiver=901), "'901' is the sender too"),
        (rule(type="autority"), "key type: 'autority' is no type of message; did you mean 'authority'?"),
        (rule(action="delay"), "key delay_s: a delay has no length"),
        (rule(delay_s=3), "key delay_s: this means nothing to the action drop"),
        (rule(nth=0), "key nth: 0 is out of range"),
    ],
)
def test_a_mistake_in_the_radio_is_named(tmp_path, changes, expected):
    (line,) = refusal(tmp_path, **changes)
    assert expected in line


@pytest.mark.parametrize("changes", [{"radio": {"units": ["wayside-9"]}}, rule(sender="wayside-9")])
def test_a_unit_that_the_line_does_not_have_is_refused(tmp_path, changes):
    with pytest.raises(InputError, match="no node is called 'wayside-9'; the units are wayside-1, "):
        compile_railroad(read(tmp_path, **changes))
