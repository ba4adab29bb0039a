"""A train's controlling locomotive: its fuel, its heat and its oil, as its sensors read them."""

from typing import Final

from atcs.physics.forces import EFFICIENCY
from atcs.protocol.panels import EngineRead
from atcs.protocol.spin_offs import EngineAlarm, HealthReport
from atcs.world.agenda import Actor, Agenda
from atcs.world.train import Train
from atcs.world.wiring import Wiring

_LOOK_S: Final = 30
_L_PER_J: Final = 0.24 / 3.6e6
_IDLE_L_S: Final = 15 / 3600
_LOW_FUEL_L: Final = 1500
_HOT_C: Final = 105
_HOT_SHARE: Final = 0.5
"""A hot engine is held to this share of its power."""
_LOW_OIL_KPA: Final = 100
_WARMING_S: Final = 240


class Engine(Actor):
    def __init__(self, train: Train, fuel_l: int, report_s: int | None, wiring: Wiring, agenda: Agenda) -> None:
        """With no `report_s` it is read only when an alarm comes or goes."""
        super().__init__()
        self._train = train
        self._report_s = report_s
        self._wiring = wiring
        self._agenda = agenda
        self._fuel_l = float(fuel_l)
        self._coolant_c = 70.0
        self._looked: tuple[int, float] | None = None
        """When it was last looked at, and the work done by then."""
        self._reported: tuple[int, float] | None = None
        self._alarms: tuple[EngineAlarm, ...] = ()
        self._share = 1.0

    @property
    def stopped_by(self) -> str | None:
        return None if self._share else "short of oil" if self._fuel_l else "out of fuel"

    def act(self, t_s: int) -> None:
        train = self._train
        now = (t_s, train.motion.work_at_j(t_s))
        load = self._load(self._looked or now, now)
        seconds, self._looked = t_s - (self._looked or now)[0], now
        engine_w = train.consist.power_w / train.consist.locomotives
        if self._share:
            self._fuel_l = max(self._fuel_l - (_IDLE_L_S + load * engine_w * _L_PER_J) * seconds, 0.0)
        settles_c = (72 + 18 * load + 60 * train.condition.has("engine_overheat")) if self._share else 40.0
        self._coolant_c += (settles_c - self._coolant_c) * min(seconds / _WARMING_S, 1.0)
        oil_kpa = 0 if train.condition.has("oil_leak") or not self._fuel_l else round(250 + 400 * load)
        before, self._alarms = self._alarms, self._find_alarms(oil_kpa)
        self._derate(t_s)
        reported = self._reported or now
        due = self._report_s is not None and (self._reported is None or t_s >= reported[0] + self._report_s)
        if due or self._alarms != before or (train.state == "gone" and self._report_s is not None):
            health = HealthReport(
                measured_s=t_s,
                fuel_l=round(self._fuel_l),
                coolant_c=round(self._coolant_c),
                oil_kpa=oil_kpa,
                load_pct=round(100 * self._load(reported, now)),
                alarms=self._alarms,
            )
            self._wiring.call(train.name, EngineRead(health=health))
            self._reported = now
        self._agenda.book(self, None if train.state == "gone" else t_s + min(_LOOK_S, self._report_s or _LOOK_S))

    def _load(self, then: tuple[int, float], now: tuple[int, float]) -> float:
        """The share of a sound engine's power that it gave between two moments."""
        if now[0] == then[0]:
            return 0.0
        consist = self._train.consist
        working = consist.locomotives - 1 + self._share
        at_full_j = EFFICIENCY * consist.power_w / consist.locomotives * (now[0] - then[0])
        return min((now[1] - then[1]) * self._share / working / at_full_j, 1.0) if working else 0.0

    def _find_alarms(self, oil_kpa: int) -> tuple[EngineAlarm, ...]:
        alarms: list[EngineAlarm] = []
        if self._fuel_l < _LOW_FUEL_L:
            alarms.append("low_fuel" if self._fuel_l else "out_of_fuel")
        if self._coolant_c > _HOT_C:
            alarms.append("hot_engine")
        if oil_kpa < _LOW_OIL_KPA and self._fuel_l:
            alarms.append("low_oil_pressure")
        return tuple(alarms)

    def _derate(self, t_s: int) -> None:
        stopped = "out_of_fuel" in self._alarms or "low_oil_pressure" in self._alarms
        share = 0.0 if stopped else _HOT_SHARE if "hot_engine" in self._alarms else 1.0
        if share != self._share:
            train, self._share = self._train, share
            train.catch_up(t_s)
            train.motion.derate((train.consist.locomotives - 1 + share) / train.consist.locomotives)
