"""The wires from a wayside unit to its switch motors and its signals. It is wired to its own devices only."""

from collections.abc import Mapping

from atcs.protocol.plant import Switch
from atcs.protocol.wires import Output, SignalAspect, ThrowSwitch
from atcs.world.crews.hand_switches import WALK_M
from atcs.world.gangs.gang import Gang
from atcs.world.places import is_on_track
from atcs.world.surroundings import Surroundings


class UnitWires:
    def __init__(self, around: Surroundings, gangs: Mapping[str, Gang]) -> None:
        self._around = around
        self._layout = around.layout
        self._gangs = gangs

    def take(self, t_s: int, unit: str, output: Output) -> None:
        plant, layout = self._layout.plant, self._layout
        if type(output) is ThrowSwitch and 0 <= output.switch < len(plant.switches):
            if layout.unit_of(plant.switches[output.switch]) == unit:
                self._throw(t_s, output)
        elif type(output) is SignalAspect and 0 <= output.signal < len(plant.signals):
            real = output.authority is None or is_on_track(layout, output.authority)
            if real and layout.unit_of(plant.signals[output.signal]) == unit:
                self._around.signals.show(t_s, output)

    def _throw(self, t_s: int, order: ThrowSwitch) -> None:
        around, devices, switch = self._around, self._around.devices, self._layout.plant.switches[order.switch]
        if switch.hand and not self._crew_is_at(t_s, switch):
            devices.sense(devices.motors[switch.id])
        elif devices.throw(t_s, switch.id, order.lie):
            names = dict.fromkeys(devices.occupants[switch.circuit])
            around.monitor.switch_moved(t_s, switch, [around.trains[name] for name in names])

    def _crew_is_at(self, t_s: int, switch: Switch) -> bool:
        post_m = self._layout.points_m(switch)
        limits_m = (gang.limits_m for gang in self._gangs.values() if gang.on_track)
        by_gang = any(low_m - WALK_M <= post_m <= high_m + WALK_M for low_m, high_m in limits_m)
        return by_gang or any(train.can_reach(t_s, post_m) for train in self._around.trains.values())
