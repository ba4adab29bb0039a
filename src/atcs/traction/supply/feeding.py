"""The substations' voltages when each takes a constant power, for many moments at once."""

from dataclasses import dataclass

import numpy as np

from atcs.traction.supply.matrices import Flags, Phasors

_CLOSE = 1e-11
_QUICK_ROUNDS = 30
_NEWTON_ROUNDS = 25
_HALVINGS = 16


@dataclass(frozen=True, eq=False)
class Feed:
    """The network as the substations see it."""

    open_volts: Phasors
    impedances: Phasors

    def volts(self, loads_mva: Phasors) -> tuple[Phasors, Flags]:
        """For each row of loads, and whether it can be met at all."""
        volts, met = np.tile(self.open_volts, (len(loads_mva), 1)), np.zeros(len(loads_mva), bool)
        with np.errstate(all="ignore"):
            for _ in range(_QUICK_ROUNDS):
                before = volts[~met]
                volts[~met] = after = self._left(before, loads_mva[~met])
                met[~met] = np.abs(after - before).max(axis=1) < _CLOSE
                if met.all():
                    return volts, met
            volts[~met], met[~met] = self._near_collapse(loads_mva[~met])
        return volts, met

    def most(self, loads_mva: Phasors) -> tuple[float, int]:
        """The share of a row of loads at which the voltage collapses, and the substation where it falls fastest."""
        high = 1.0
        while high > 1e-15 and not self.volts(high / 2 * loads_mva[None])[1][0]:
            high /= 2
        low = high / 2
        for _ in range(_HALVINGS):
            middle = (low + high) / 2
            low, high = (middle, high) if self.volts(middle * loads_mva[None])[1][0] else (low, middle)
        last, nearly = self.volts(np.outer([low, 0.999 * low], loads_mva))[0]
        falls = np.abs(last - nearly) * (loads_mva != 0)
        # Substations on the same phases of a bus fall together, and then the heaviest is the one to name.
        return low, int((np.abs(loads_mva) * (falls >= 0.99 * falls.max())).argmax())

    def _left(self, volts: Phasors, loads_mva: Phasors) -> Phasors:
        return self.open_volts - np.conj(loads_mva / volts) @ self.impedances.T

    def _near_collapse(self, loads_mva: Phasors) -> tuple[Phasors, Flags]:
        """Newton's method, from no load down. Its determinant changes sign where the voltage collapses."""
        size = len(self.open_volts)
        volts, met = np.tile(self.open_volts, (len(loads_mva), 1)), np.zeros(len(loads_mva), bool)
        rows = np.arange(len(loads_mva))
        for _ in range(_NEWTON_ROUNDS):
            errors = self._left(volts[rows], loads_mva[rows]) - volts[rows]
            slopes = self.impedances * np.conj(loads_mva[rows] / volts[rows] ** 2)[:, None, :]
            # A step d must satisfy d - slopes conj(d) = errors. Its conjugate gives conj(d), which is put back in.
            jacobians = np.eye(size) - slopes @ slopes.conj()
            sound = np.isfinite(jacobians).all(axis=(1, 2)) & (np.linalg.slogdet(jacobians)[0].real > 0)
            close = np.abs(errors).max(axis=1) < _CLOSE
            met[rows[sound & close]] = True
            going = sound & ~close
            if not len(rows := rows[going]):
                break
            known = errors[going, :, None] + slopes[going] @ errors[going, :, None].conj()
            volts[rows] += np.linalg.solve(jacobians[going], known)[:, :, 0]
        return np.where(met[:, None], volts, self.open_volts), met
