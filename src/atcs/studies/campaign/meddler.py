"""Random commands, as people at the consoles might give them. Each spell of them leaves the railroad able to finish."""

from collections.abc import Callable
from random import Random

from atcs.runtime.clock import Clock
from atcs.scenario.document import Entry, tidy
from atcs.scenario.model import MAIN
from atcs.studies.campaign.traffic import Seen

Spell = list[tuple[int, Entry]]
"""Commands, each with the seconds until it is given."""

_AHEAD_M = 6000
_SETTLED_S = 120
"""By then no earlier order can still be on its way."""
_LONGEST_S = 600


class Meddler:
    def __init__(self, chance: Random, clock: Clock) -> None:
        self._chance = chance
        self._clock = clock
        self._makers: list[Callable[[Seen, list[Seen]], Spell]] = [
            *(self._dispatch, self._dispatch, self._drive, self._notice, self._notice, self._device, self._foreman),
            *(self._foreman, self._start_or_cancel, self._work_order),
        ]

    def spell(self, victim: Seen, traffic: list[Seen]) -> Spell:
        """It is empty if what was drawn cannot be done just now."""
        return [(after_s, tidy(row)) for after_s, row in self._chance.choice(self._makers)(victim, traffic)]

    def _times_s(self, most: int) -> list[int]:
        return sorted(self._chance.randrange(_LONGEST_S) for _ in range(self._chance.randint(1, most)))

    def _ahead_km(self, victim: Seen, from_m: float = -500) -> float:
        scenario = self._clock.railroad.scenario
        at_m = victim.head_m + (from_m + self._chance.uniform(0, _AHEAD_M)) * (1 if victim.service.up else -1)
        return round(min(max(at_m, scenario.from_m), scenario.to_m)) / 1000

    def _track_at(self, from_km: float, to_km: float) -> str:
        tracks = self._clock.railroad.scenario.tracks
        return self._chance.choice(
            [MAIN, *(t.name for t in tracks if t.from_m <= from_km * 1000 and to_km * 1000 <= t.to_m)]
        )

    def _stretch(self, victim: Seen, from_m: float = -500) -> Entry | None:
        one_km = self._ahead_km(victim, from_m)
        other_km = round(one_km + self._chance.uniform(0.05, 1.5) * (1 if victim.service.up else -1), 3)
        from_km, to_km = sorted((one_km, other_km))
        scenario = self._clock.railroad.scenario
        if not scenario.from_m <= from_km * 1000 < to_km * 1000 <= scenario.to_m:
            return None
        return {"from_km": from_km, "to_km": to_km, "track": self._track_at(from_km, to_km)}

    def _dispatch(self, victim: Seen, traffic: list[Seen]) -> Spell:
        chance, spell = self._chance, Spell()
        for after_s in self._times_s(6):
            train, to_km = chance.choice([victim, victim, *traffic]), self._ahead_km(victim)
            grant: Entry = {"do": "grant", "to_km": to_km, "track": chance.choice([None, self._track_at(to_km, to_km)])}
            grant |= {"stack": chance.random() < 0.4, "authority": chance.choice(["proceed", "proceed", "restricted"])}
            rows: list[Entry] = [grant, grant, {"do": "restrict", "to_km": to_km}, {"do": "cancel"}, {"do": "manual"}]
            rows += [{"do": "prefer", "over": other.service.train} for other in traffic[:2] if other is not train]
            spell.append((after_s, chance.choice(rows) | {"train": train.service.train}))
        return [*spell, (spell[-1][0] + _SETTLED_S, {"do": "automatic"})]

    def _drive(self, victim: Seen, traffic: list[Seen]) -> Spell:
        """Nothing would stop an unequipped train."""
        if not victim.service.equipped:
            return []
        chance, train = self._chance, {"train": victim.service.train}
        settings: list[Entry] = [{"throttle": 8}] * 6 + [
            {"throttle": chance.randint(-8, 8)},
            {},
            {"brake": 40},
            {"brake": 100},
        ]
        spell = [(after_s, {"do": "drive", **train, **chance.choice(settings)}) for after_s in self._times_s(10)]
        if chance.random() < 0.1:
            spell.append((spell[-1][0] + 1, {"do": "drive", **train, "emergency": True}))
        return [*spell, (spell[-1][0] + chance.choice([1, 60, 200]), {"do": "hand_back", **train})]

    def _notice(self, victim: Seen, traffic: list[Seen]) -> Spell:
        """Track is taken out of service only where every train can stop for it."""
        chance = self._chance
        do = chance.choice(["slow_order", "slow_order", "stop_and_inspect", "out_of_service", "advisory"])
        where = self._stretch(victim, victim.reach_m if do == "out_of_service" else -500)
        if where is None:
            return []
        if do == "out_of_service" and any(
            train.endangered_by(where["from_km"] * 1000, where["to_km"] * 1000) for train in traffic
        ):
            return []
        row = {"do": do, **where, "minutes": chance.choice([2, 10, 25]), "text": "a notice", "gang": self._gang()}
        row |= {"speed_kmh": chance.choice([10, 25, 50]) if do == "slow_order" else None}
        row |= chance.choice([{}, {"track": None}])
        lift = [(chance.randrange(_LONGEST_S), {"do": "lift", "gang": self._gang()})]
        return [(0, row), *lift[: chance.random() < 0.3]]

    def _device(self, victim: Seen, traffic: list[Seen]) -> Spell:
        chance, railroad = self._chance, self._clock.railroad
        askers: list[Entry] = [{}, {"train": victim.service.train}, {"gang": self._gang()}]
        who, plant, spells = chance.choice(askers), railroad.layout.plant, list[Spell]()
        for device in railroad.scenario.devices:
            if device.kind == "bridge":
                closing = (chance.randrange(_LONGEST_S), {"do": "close_bridge", "device": device.name})
                spells.append([(0, {"do": "open_bridge", "device": device.name, **who}), closing])
        if plant.switches:
            lies = ["normal", "reverse"]
            throws = (
                {"do": "line_switch", "at_km": self._ahead_km(victim), "lie": chance.choice(lies), **who}
                for _ in range(8)
            )
            spells += [list(zip(self._times_s(8), throws, strict=False))] * 2
            unit = railroad.layout.unit_of(chance.choice(plant.switches))
            steps = "".join(chance.choice(["00", "01", "10"]) for each in railroad.layout.switch_units if each == unit)
            spells.append([(0, {"do": "code", "node": unit, "steps": steps})])
        return chance.choice(spells) if spells else []

    def _foreman(self, victim: Seen, traffic: list[Seen]) -> Spell:
        chance, gang, where = self._chance, self._gang(always=True), self._stretch(victim)
        if gang is None or where is None:
            return self._start_gang(victim)
        low_m, high_m = self._clock.world.gangs[gang].limits_m
        spell = Spell()
        for after_s in self._times_s(6):
            train = chance.choice(traffic).service.train
            rows: list[Entry] = [{"do": "admit", "train": train, "speed_kmh": chance.choice([None, 8, 45])}] * 5
            rows += [{"do": "withdraw", "train": train}, {"do": "move", "to_km": chance.randint(low_m, high_m) / 1000}]
            rows += [
                {"do": "release"},
                {"do": "request", **where},
                {"do": "report", "text": "done"},
                {"do": "take_over"},
            ]
            rows += [{"do": "work_request", **where, "minutes": 5}, {"do": chance.choice(["sign_off", "cancel_gang"])}]
            spell.append((after_s, chance.choice(rows) | {"gang": gang}))
        return [*spell, (spell[-1][0] + chance.choice([1, 300]), {"do": "hand_back", "gang": gang})]

    def _start_gang(self, victim: Seen) -> Spell:
        where, admit = self._stretch(victim), self._chance.choice(["none", "restricted"])
        return (
            [(0, {"do": "start_gang", **where, "minutes": self._chance.choice([5, 15]), "admit": admit})]
            if where
            else []
        )

    def _start_or_cancel(self, victim: Seen, traffic: list[Seen]) -> Spell:
        """An extra is like a train that is known to be able to run the whole line."""
        scenario = self._clock.railroad.scenario
        train = self._chance.choice(scenario.trains)
        if self._chance.random() < 0.4 or train.from_m is not None or train.to_m is not None:
            return [(0, {"do": "cancel_train", "train": train.id})]
        row: Entry = {"do": "start_train", "direction": scenario.directions[not train.up], "priority": train.priority}
        row |= {"locomotive": train.locomotive.name} if train.locomotive else {}
        return [(0, row | {"tonnes": train.mass_kg / 1000, "kw": train.power_w / 1000, "length_m": train.length_m})]

    def _work_order(self, victim: Seen, traffic: list[Seen]) -> Spell:
        chance = self._chance
        stop: Entry = {
            "train": victim.service.train,
            "at_km": self._ahead_km(victim, chance.choice([0, victim.reach_m])),
        }
        order = {
            "do": "work_order",
            **stop,
            "minutes": chance.choice([1, 5]),
            "add_cars": chance.choice([-3, -1, 0, 3]),
        }
        later = [{"do": "cancel_work", **stop}, order | {"add_cars": 1}]
        return [(0, order), *((chance.randrange(120), row) for row in chance.sample(later, chance.choice([0, 0, 1])))]

    def _gang(self, *, always: bool = False) -> str | None:
        """One that is out, or else, and half the time unless `always`, none."""
        listed = {gang.id for gang in self._clock.railroad.scenario.gangs}
        out = [
            name
            for name, gang in self._clock.world.gangs.items()
            if name in listed and gang.state not in ("off", "done")
        ]
        return self._chance.choice(out) if out and (always or self._chance.random() < 0.5) else None
