"""A network as admittances in each sequence, per unit of 1 MVA and of each bus's own voltage."""

import cmath
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from atcs.protocol.base import InputError
from atcs.traction.supply.network import Network

Floats = NDArray[np.float64]
Phasors = NDArray[np.complex128]
Flags = NDArray[np.bool_]


class Matrices:
    """The first axis of an admittance is the sequence: positive, then negative. No load here has a third."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.numbers = {bus.name: number for number, bus in enumerate(network.buses)}
        self.kv = np.array([bus.kv for bus in network.buses], float)
        self.station_buses = self._of(network.stations)
        self.substation_buses = self._of(network.substations)
        self.from_buses = self._of(network.branches, "from_bus")
        self.islands, self.lags = self._islands()
        self.live = self.islands >= 0
        self.stations = np.array(
            [
                [
                    cmath.rect(mva, -math.atan(each.x_over_r)) * each.in_service
                    for mva in (each.fault_mva, each.negative_fault_mva or each.fault_mva)
                ]
                for each in network.stations
            ]
        ).T
        self.demands_mva = np.zeros(len(self.kv), complex)
        np.add.at(self.demands_mva, self._of(network.demands), [demand.mva for demand in network.demands])
        self.buses, self.branches, self.charging = self._stamped()

    def _of(self, parts: tuple[Any, ...], key: str = "bus") -> NDArray[np.intp]:
        return np.array([self.numbers[getattr(part, key)] for part in parts], np.intp)

    def at_buses(self, of_stations: NDArray[Any]) -> NDArray[Any]:
        summed = np.zeros(len(self.kv), of_stations.dtype)
        np.add.at(summed, self.station_buses, of_stations)
        return summed

    def impedances(self, sequence: int, shunts: Phasors) -> Phasors:
        """Between the buses, with the stations' EMFs shorted. A dead bus has none."""
        admittances = self.buses[sequence] + np.diag(shunts + self.at_buses(self.stations[sequence]))
        impedances, live = np.zeros(admittances.shape, complex), np.ix_(self.live, self.live)
        impedances[live] = np.linalg.inv(admittances[live])
        return impedances

    def _stamped(self) -> tuple[Phasors, Phasors, Phasors]:
        """What turns the buses' voltages into their currents and the branches', and the lines' shunts."""
        size = len(self.kv)
        buses, branches = np.zeros((2, size, size), complex), np.zeros((2, len(self.from_buses), size), complex)
        charging = np.zeros(size, complex)
        for number, branch in enumerate(self.network.branches):
            if not branch.in_service:
                continue
            ends = [self.numbers[branch.from_bus], self.numbers[branch.to_bus]]
            series, shunt = self.kv[ends[0]] ** 2 / branch.impedance_ohm, 0.5j * branch.charging_mvar
            # A transformer turns the two sequences opposite ways.
            for sequence, way in enumerate((-1, 1)):
                ratio = cmath.rect(1 + branch.tap_pct / 100, way * branch.clock * math.pi / 6)
                near = [(series + shunt) * abs(ratio) ** 2, -series * ratio.conjugate()]
                buses[sequence][np.ix_(ends, ends)] += [near, [-series * ratio, series + shunt]]
                branches[sequence, number, ends] = near
            charging[ends] += [shunt * abs(ratio) ** 2, shunt]
        return buses, branches, charging

    def _islands(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """For each bus, the bus of a station that it is joined to (-1 if none), and the hours by which it lags that."""
        beyond: list[list[tuple[int, int, str]]] = [[] for _ in self.kv]
        for branch in self.network.branches:
            if branch.in_service:
                near, far = self.numbers[branch.from_bus], self.numbers[branch.to_bus]
                beyond[near].append((far, branch.clock, branch.name))
                beyond[far].append((near, -branch.clock, branch.name))
        islands, lags = np.full(len(self.kv), -1, np.intp), np.zeros(len(self.kv), np.intp)
        for station, first in zip(self.network.stations, self.station_buses, strict=True):
            if not station.in_service or islands[first] >= 0:
                continue
            islands[first], reached = first, [first]
            for near in reached:
                for far, clock, name in beyond[near]:
                    if islands[far] < 0:
                        islands[far], lags[far] = first, lags[near] + clock
                        reached.append(far)
                    elif hours := (lags[near] + clock - lags[far]) % 12:
                        raise InputError(
                            f"branch '{name}' closes a loop whose transformers shift the phases by "
                            f"{30 * min(hours, 12 - hours)}°; expected their clock numbers to cancel"
                        )
        return islands, lags
