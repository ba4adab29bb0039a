"""Nodes and the world know only distance, and say `km 12.5`. This puts what they say into a scenario's posts."""

import re

from atcs.scenario.model import Scenario
from atcs.tables.posts import Posts
from atcs.units import KM_M

_KM = r"\bkm (\d{1,6}(?:\.\d{1,3})?)(?: to (\d{1,6}(?:\.\d{1,3})?))?(?!\.?\d)"


class Rewording:
    def __init__(self, scenario: Scenario) -> None:
        self.posts = scenario.posts
        self._places: re.Pattern[str] | None = None
        if self.posts != Posts():
            # A siding may well be called "km 45". Names are matched first, so that they can be left as they are.
            names = [track.name for track in scenario.tracks] + [device.name for device in scenario.devices]
            names += [train.id for train in scenario.trains] + [gang.id for gang in scenario.gangs]
            whole = [rf"{re.escape(name)}(?!\.?\d)" for name in sorted(names, key=len, reverse=True) if "km " in name]
            self._places = re.compile("|".join([*whole, _KM]))

    def __call__(self, text: str) -> str:
        return self._places.sub(self._post, text) if self._places else text

    def _post(self, match: re.Match[str]) -> str:
        """With as many decimals as the distance had, and at least one."""
        written = [number for number in match.groups() if number]
        if not written:
            return match[0]
        decimals = max(1, *(len(number.partition(".")[2]) for number in written))
        from_m, to_m = (round(float(written[end]) * KM_M) for end in (0, -1))
        if len(written) == 1:
            return self.posts.name(from_m, decimals, padded=decimals < 3)
        return f"{self.posts.word} {self.posts.span(from_m, to_m, decimals, padded=decimals < 3)}"
