"""A supply solved wire by wire, in kV, kA and ohms, with each transformer as three pairs of windings.

It takes nothing from atcs but the description of the network, and finds the stations' EMFs for itself.
"""

import cmath
import math

import numpy as np

ABC = np.exp(-1j * math.tau / 3 * np.arange(3))
ONE, NEXT = np.eye(3), np.roll(np.eye(3), 1, axis=1)
_DY1, _DY11 = (ONE - NEXT.T) / math.sqrt(3), (ONE - NEXT) / math.sqrt(3)
WINDINGS = {0: ONE, 1: _DY1, 5: -_DY11, 6: -ONE, 7: -_DY1, 11: _DY11}
"""By clock number: the wires of the first bus that each limb's primary lies across."""


def sequences(wires):
    return abs(wires @ ABC.conj()) / 3, abs(wires @ ABC) / 3


def _zero(errors, guess):
    """Newton's method on complex unknowns, with slopes by differences."""
    x = np.array(guess, complex).view(float)
    for _ in range(30):
        if np.abs(error := errors(x.view(complex))).max() < 1e-9:
            return x.view(complex)
        slopes = np.array([errors((x + step).view(complex)) - error for step in 1e-7 * np.eye(len(x))]).T / 1e-7
        x = x - np.linalg.solve(slopes, error)
    raise AssertionError("the wire-by-wire solution did not converge")


class Wires:
    def __init__(self, network):
        self.network, self.kv = network, {bus.name: bus.kv for bus in network.buses}
        self.at = {name: np.arange(3 * n, 3 * n + 3) for n, name in enumerate(self.kv)}
        self.stations = [each for each in network.stations if each.in_service]
        self.branches = [each for each in network.branches if each.in_service]
        self.siemens = np.zeros((3 * len(self.kv),) * 2, complex)
        for name, kv in self.kv.items():
            self._add(self.siemens, np.ones((3, 3)) / kv**2, name)  # An earthing transformer, for a delta would float.
        for each in self.stations:
            self._add(self.siemens, self._machine(each), each.bus)
        for each in self.branches:
            self._add(self.siemens, self._branch(each), each.from_bus, each.to_bus)

    def _add(self, siemens, part, *buses):
        wires = np.concatenate([self.at[bus] for bus in buses])
        siemens[np.ix_(wires, wires)] += part

    def _machine(self, station):
        """A rotor makes the mutual admittances unequal."""
        fault_mva = station.fault_mva, station.negative_fault_mva or station.fault_mva
        with_rotor, against = cmath.rect(1, -math.atan(station.x_over_r)) * np.array(fault_mva)
        matrix = with_rotor * np.outer(ABC, ABC.conj()) + against * np.outer(ABC.conj(), ABC)
        return matrix / 3 / self.kv[station.bus] ** 2

    def _branch(self, branch):
        near_kv, far_kv = self.kv[branch.from_bus], self.kv[branch.to_bus]
        near = np.hstack([(1 + branch.tap_pct / 100) * WINDINGS[branch.clock], 0 * ONE])
        far = np.hstack([0 * ONE, near_kv / far_kv * ONE])
        charging = 0.5j * branch.charging_mvar / near_kv**2 * (near.T @ near + far.T @ far)
        return (near - far).T @ (near - far) / branch.impedance_ohm + charging

    def _volts(self, emfs, demands, taken_ka):
        """`emfs` are per unit, and `demands` are what each would take at its nominal voltage."""
        siemens, given_ka = self.siemens.copy(), np.zeros(len(self.siemens), complex) - taken_ka
        for each, mva in zip(self.network.demands, demands, strict=True):
            self._add(siemens, ONE * np.conj(mva) / self.kv[each.bus] ** 2, each.bus)
        behind = [emf * self.kv[each.bus] / math.sqrt(3) * ABC for each, emf in zip(self.stations, emfs, strict=True)]
        for each, emf_kv in zip(self.stations, behind, strict=True):
            given_ka[self.at[each.bus]] += self._machine(each) @ emf_kv
        volts = np.linalg.solve(siemens, given_ka)
        return volts, [
            self._machine(s) @ (e - volts[self.at[s.bus]]) for s, e in zip(self.stations, behind, strict=True)
        ]

    def _per_unit(self, volts, bus):
        return volts[self.at[bus][0]] * math.sqrt(3) / self.kv[bus]

    def _scheduled(self):
        """For one island with its stations at different buses, and one or more of them free."""
        count, demands = len(self.stations), self.network.demands

        def errors(x):
            volts, currents = self._volts(x[:count], x[count:], 0)
            given = [
                (s, (volts[self.at[s.bus]] @ ka.conj()).real) for s, ka in zip(self.stations, currents, strict=True)
            ]
            free = [mw / each.fault_mva for each, mw in given if each.mw is None]
            over = [
                own * abs(self._per_unit(volts, d.bus)) ** 2 - d.mva for d, own in zip(demands, x[count:], strict=True)
            ]
            held = [abs(self._per_unit(volts, each.bus)) - each.voltage_pct / 100 for each in self.stations]
            outputs = [(mw - each.mw) / each.fault_mva for each, mw in given if each.mw is not None]
            return np.array([x[0].imag, *held, *outputs, *np.diff(free), *np.real(over), *np.imag(over)])

        alone = self._volts(np.eye(count)[0], [0] * len(demands), 0)[0]
        emfs = [cmath.rect(1, cmath.phase(self._per_unit(alone, each.bus))) for each in self.stations]
        return np.split(_zero(errors, [*emfs, *(each.mva for each in demands)]), [count])

    def solve(self, loads_mva):
        """The same figures as `atcs.traction.supply.Unbalance`, for the parts in service."""
        substations, (emfs, demands) = self.network.substations, self._scheduled()
        across = np.zeros((len(substations), len(self.siemens)))
        for row, each in zip(across, substations, strict=True):
            row[self.at[each.bus][["abc".index(phase) for phase in each.phases]]] = 1, -1
        asked = np.array([loads_mva.get(each.name, 0) for each in substations], complex)

        def fed_kv(ka):
            return across @ self._volts(emfs, demands, ka @ across)[0] - ka * [s.impedance_ohm for s in substations]

        ka = _zero(lambda ka: (fed_kv(ka) * ka.conj() - asked).view(float), 0 * asked)
        volts, currents = self._volts(emfs, demands, ka @ across)
        found = {}

        def put(name, **figures):
            for key, value in figures.items():
                found.setdefault(key, {})[name] = value

        for name, kv in self.kv.items():
            positive, negative = sequences(volts[self.at[name]])
            put(name, bus_voltage_pct=100 * math.sqrt(3) * positive / kv, bus_unbalance_pct=100 * negative / positive)
        for each, given_ka in zip(self.stations, currents, strict=True):
            positive, negative = sequences(1000 * given_ka)
            mw = (volts[self.at[each.bus]] @ given_ka.conj()).real
            put(each.name, station_mw=mw, station_positive_a=positive, station_negative_a=negative)
        for each in self.branches:
            ends = volts[[*self.at[each.from_bus], *self.at[each.to_bus]]]
            positive, negative = sequences(1000 * self._branch(each)[:3] @ ends)
            put(each.name, branch_positive_a=positive, branch_negative_a=negative)
        for each, kv in zip(substations, fed_kv(ka), strict=True):
            put(each.name, substation_voltage_pct=100 * abs(kv) / self.kv[each.bus])
        return found
