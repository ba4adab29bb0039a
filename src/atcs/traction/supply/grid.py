"""A network made ready to take any number of loadings."""

import math
from typing import NamedTuple

import numpy as np

from atcs.protocol.base import Impossible
from atcs.traction.supply.feeding import Feed
from atcs.traction.supply.matrices import Flags, Floats, Matrices, Phasors
from atcs.traction.supply.network import PHASES, Network
from atcs.traction.supply.schedule import scheduled
from atcs.traction.supply.wording import listed, per_cent, size

_CELLS_AT_ONCE = 1_000_000
_OFF_SCHEDULE = 0.01


class Flows(NamedTuple):
    """A row for each moment, and a column for each part. What has no supply, or cannot be met, is NaN."""

    bus_voltage_pct: Floats
    bus_unbalance_pct: Floats
    station_mw: Floats
    station_positive_a: Floats
    station_negative_a: Floats
    branch_positive_a: Floats
    branch_negative_a: Floats
    substation_mw: Floats
    substation_mva: Floats
    substation_voltage_pct: Floats


class Grid:
    """With the EMFs held and the other consumers as impedances, all is linear in the substations' currents."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.matrices = matrices = Matrices(network)
        self._volts, self._station_currents = scheduled(matrices)
        at, substations = matrices.substation_buses, network.substations
        self.fed: Flags = matrices.live[at]
        consumers = matrices.demands_mva.conj()
        consumers[matrices.live] /= np.abs(self._volts[matrices.live]) ** 2
        turns = np.exp(1j * np.radians([PHASES[each.phases] for each in substations]))
        try:
            # A current J between two lines is conj(turn) J in the positive sequence, and turn J in the negative.
            self._drops = [
                matrices.impedances(0, consumers)[:, at] / turns,
                matrices.impedances(1, consumers)[:, at] * turns,
            ]
            faults = np.abs(matrices.impedances(0, -matrices.charging).diagonal())
        except np.linalg.LinAlgError:
            raise Impossible("the network is in resonance; check the branches' impedances and charging") from None
        self.fault_mva: Floats = 1 / np.where(faults > 0, faults, np.nan)
        own = np.diag([each.impedance_ohm for each in substations] / matrices.kv[at] ** 2)
        impedances = self._drops[0][at] * turns[:, None] + self._drops[1][at] / turns[:, None] + own
        self._feed = Feed(np.where(self.fed, self._volts[at] * turns, 1), impedances)

    def carry(self, loads_mva: Phasors) -> tuple[Flows, Flags]:
        """Also whether each moment's loads can be met. A substation with no supply takes nothing."""
        at_once = 1 + _CELLS_AT_ONCE // (len(self.fed) ** 2 + len(self._volts) + len(self.network.branches))
        whole = Flows(*(np.empty((len(loads_mva), each.shape[1])) for each in self._carry(loads_mva[:0])[0]))
        met = np.empty(len(loads_mva), bool)
        for first in range(0, len(loads_mva), at_once):
            rows = slice(first, first + at_once)
            flows, met[rows] = self._carry(loads_mva[rows] * self.fed)
            for into, part in zip(whole, flows, strict=True):
                into[rows] = np.where(met[rows, None], part, np.nan)
        return whole, met

    def shortfall(self, loads_mva: Phasors) -> str:
        """Where one moment's loads are too much, and what could be carried."""
        loads_mva = loads_mva * self.fed
        share, weakest = self._feed.most(loads_mva)
        substation, mva = self.network.substations[weakest], loads_mva[weakest]
        asks = "returns" if mva.real < 0 else "asks"
        return (
            f"the network cannot meet the demand: the voltage collapses at substation '{substation.name}' "
            f"(bus '{substation.bus}', phases {substation.phases}), which {asks} {size(mva.real)} MW "
            f"({size(mva)} MVA). With all the loads cut alike it could carry {per_cent(share)} "
            f"of them, which is {size(share * mva.real)} MW there"
        )

    def islanded(self, loads_mva: Phasors) -> list[str]:
        """`loads_mva` is the most that each substation asks."""
        dead = [f"'{bus.name}'" for bus, live in zip(self.network.buses, self.matrices.live, strict=True) if not live]
        subject = f"buses {listed(dead)} are" if len(dead) > 1 else f"bus {''.join(dead)} is"
        found = [f"{subject} islanded: no branch in service leads to a station in service"] if dead else []
        return found + [
            f"substation '{each.name}' asks {size(mva)} MVA, but its bus '{each.bus}' has no supply"
            for each, mva, fed in zip(self.network.substations, loads_mva, self.fed, strict=True)
            if mva and not fed
        ]

    def off_schedule(self) -> list[str]:
        """Where every station has a schedule, none is free to make up the balance."""
        given_mw = (self._volts[self.matrices.station_buses] * self._station_currents.conj()).real
        said = [
            f"'{each.name}' gives {round(mw, 1) + 0.0:,g} MW for {each.mw:,g}"
            for each, mw in zip(self.network.stations, given_mw, strict=True)
            if each.in_service and each.mw is not None and abs(mw - each.mw) > max(_OFF_SCHEDULE * abs(each.mw), 0.05)
        ]
        text = "with no trains running the schedule does not match the demand, and no station is free to make it up"
        return [f"{text}: {listed(said)}"] * bool(said)

    def _carry(self, loads_mva: Phasors) -> tuple[Flows, Flags]:
        matrices, at = self.matrices, self.matrices.station_buses
        volts, met = self._feed.volts(loads_mva)
        currents = np.conj(loads_mva / volts)
        fall, negative = currents @ self._drops[0].T, -currents @ self._drops[1].T
        positive = self._volts - fall
        given = self._station_currents + fall[:, at] * matrices.stations[0], -negative[:, at] * matrices.stations[1]
        base_a = 1000 / math.sqrt(3) / matrices.kv
        sizes = np.where(matrices.live, np.abs(positive), np.nan)
        return Flows(
            100 * sizes,
            100 * np.abs(negative) / sizes,
            (positive[:, at] * given[0].conj() + negative[:, at] * given[1].conj()).real,
            np.abs(given[0]) * base_a[at],
            np.abs(given[1]) * base_a[at],
            np.abs(positive @ matrices.branches[0].T) * base_a[matrices.from_buses],
            np.abs(negative @ matrices.branches[1].T) * base_a[matrices.from_buses],
            loads_mva.real,
            np.abs(loads_mva),
            np.where(self.fed, 100 * np.abs(volts), np.nan),
        ), met
