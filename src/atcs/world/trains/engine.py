"""A train's controlling locomotive: its fuel, its heat and its oil, as its sensors read them."""

from typing import Final

from atcs.physics.locomotive import peak_w
from atcs.protocol.panels import EngineRead
from atcs.protocol.spin_offs import EngineAlarm, HealthReport
from atcs.world.agenda import Actor, Agenda
from atcs.world.trains.train import Train
from atcs.world.wiring import Wiring

_LOOK_S: Final = 30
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
        self._type = locomotive = train.motion.locomotive
        self._fuel_l = 0.0 if locomotive.electric else float(fuel_l)
        self._extra_l = 0.0
        """What the whole train had burnt beyond its plain rates, by its curves, when it was last looked at."""
        self._peak_w = peak_w(locomotive.efforts)
        self._coolant_c = 70.0
        self._looked: tuple[int, float] | None = None
        """When it was last looked at, and the work done by then."""
        self._reported: tuple[int, float] | None = None
        self._alarms: tuple[EngineAlarm, ...] = ()
        self._share = 1.0

    @property
    def stopped_by(self) -> str | None:
        return None if self._share else "out of fuel" if self._dry else "short of oil"

    @property
    def _dry(self) -> bool:
        return not (self._fuel_l or self._type.electric)

    def act(self, t_s: int) -> None:
        train = self._train
        now = (t_s, train.motion.work_at_j(t_s))
        load = self._load(self._looked or now, now)
        seconds, self._looked = t_s - (self._looked or now)[0], now
        self._burn(t_s, seconds, load)
        settles_c = (72 + 18 * load + 60 * train.condition.has("engine_overheat")) if self._share else 40.0
        self._coolant_c += (settles_c - self._coolant_c) * min(seconds / _WARMING_S, 1.0)
        oil_kpa = 0 if train.condition.has("oil_leak") or self._dry else round(250 + 400 * load)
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
                electric=self._type.electric,
            )
            self._wiring.call(train.name, EngineRead(health=health))
            self._reported = now
        self._agenda.book(self, None if train.state == "gone" else t_s + min(_LOOK_S, self._report_s or _LOOK_S))

    @property
    def _full_w(self) -> float:
        """What a sound unit gives at the rail."""
        consist = self._train.consist
        return self._peak_w or self._type.efficiency * consist.power_w / consist.locomotives

    def _burn(self, t_s: int, seconds: int, load: float) -> None:
        unit, before_l = self._type, self._extra_l
        self._extra_l = self._train.motion.extra_fuel_at_l(t_s)
        if self._share and seconds:
            plain_l_s = unit.idle_l_s + (load * self._full_w / unit.efficiency + unit.auxiliary_w) * unit.fuel_l_j
            extra_l = (self._extra_l - before_l) * self._share / (self._train.consist.locomotives - 1 + self._share)
            self._fuel_l = max(self._fuel_l - plain_l_s * seconds - extra_l, 0.0)

    def _load(self, then: tuple[int, float], now: tuple[int, float]) -> float:
        """The share of a sound engine's power that it gave between two moments."""
        if now[0] == then[0]:
            return 0.0
        working = self._train.consist.locomotives - 1 + self._share
        at_full_j = self._full_w * (now[0] - then[0])
        return min((now[1] - then[1]) * self._share / working / at_full_j, 1.0) if working else 0.0

    def _find_alarms(self, oil_kpa: int) -> tuple[EngineAlarm, ...]:
        alarms: list[EngineAlarm] = []
        if self._fuel_l < _LOW_FUEL_L and not self._type.electric:
            alarms.append("low_fuel" if self._fuel_l else "out_of_fuel")
        if self._coolant_c > _HOT_C:
            alarms.append("hot_engine")
        if oil_kpa < _LOW_OIL_KPA and not self._dry:
            alarms.append("low_oil_pressure")
        return tuple(alarms)

    def _derate(self, t_s: int) -> None:
        stopped = "out_of_fuel" in self._alarms or "low_oil_pressure" in self._alarms
        share = 0.0 if stopped else _HOT_SHARE if "hot_engine" in self._alarms else 1.0
        if share != self._share:
            train, self._share = self._train, share
            train.catch_up(t_s)
            train.motion.derate((train.consist.locomotives - 1 + share) / train.consist.locomotives)
