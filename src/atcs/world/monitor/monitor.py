"""Judges every second of every train, every authority as it is told, and every movement of a switch."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Final

from atcs.protocol.conditions import Notice
from atcs.protocol.messages import Authority
from atcs.protocol.plant import Lie, Plant, Position, Span, Switch
from atcs.protocol.rules import Control
from atcs.protocol.traffic import SlowOrder
from atcs.protocol.wires import SignalAspect
from atcs.units import KMH_PER_M_S
from atcs.world.monitor.dangers import Dangers
from atcs.world.monitor.finding import Finding
from atcs.world.monitor.geometry import Body, Geometry, Piece, covered, pieces_between
from atcs.world.monitor.given import Given
from atcs.world.monitor.limits import TOLERANCE_M_S, Limits
from atcs.world.monitor.notices import Posted
from atcs.world.trains.trail import Trail

REACTION_S: Final = 5
"""A train that is told of a cut in its authority must have its brakes applied within this."""


class Monitor:
    def __init__(self, plant: Plant, slow_orders: Sequence[SlowOrder], control: Control, latency_s: int) -> None:
        self._plant = plant
        self._slow_orders = slow_orders
        self.geometry = Geometry(plant)
        self._given: dict[str, Given] = {}
        self._limits: dict[str, Limits] = {}
        self._gangs: dict[str, list[Piece]] = {}
        self._sites: dict[str, list[Piece]] = {}
        """The track of each gang, and of each bridge that is open and each diamond that is in use."""
        self._admitted: dict[tuple[str, str], float] = {}
        """For a gang and a train that its foreman has stood clear for, the speed that he set."""
        self._notices: dict[int, Posted] = {}
        self._retry_s = control.retry_s
        self._near: defaultdict[int, dict[str, None]] = defaultdict(dict)
        """For each segment, the holders that may have some of it."""
        self._speeding: set[str] = set()
        self._pairs: set[tuple[str, ...]] = set()
        self.findings: list[Finding] = []
        self.dangers = Dangers(plant, control, latency_s, self._given, self._gangs, self.findings)

    def told(self, t_s: int, train: Body, authority: Authority, sent_s: int | None = None) -> None:
        """A signal's word has no `sent_s`."""
        given = self._given_to(train)
        before, end, known_to_m = given.copy(), given.pieces(t_s)[-1:], given.end_m
        if given.extend(t_s, authority):
            if self._notices:
                self._heed_notices(t_s, train, authority, sent_s, known_to_m)
            pieces = given.pieces(t_s)
            if end and not any(_within(end[0], piece) for piece in pieces):
                self._excuse(t_s, given, before)
            self._check_shared(t_s, train.name, pieces)

    def posted(self, t_s: int, notice: Notice, *, lifted: bool) -> None:
        if not lifted:
            self._notices.setdefault(notice.number, Posted(t_s, notice))
        elif posted := self._notices.pop(notice.number, None):
            for limits in self._limits.values():
                limits.lift(posted.order)

    def _heed_notices(self, t_s: int, train: Body, authority: Authority, sent_s: int | None, known_to_m: float) -> None:
        for posted in self._notices.values():
            what = posted.notice.what
            if what == "slow_order" and posted.binds(t_s, train, authority, sent_s, known_to_m):
                self._limits_of(train).impose(posted.order)
            # A train that may be past it gets a moment to say so, before its authority is cut.
            closed = what == "out_of_service" and sent_s is not None and sent_s > posted.t_s + 2 * self._retry_s
            if closed and posted.entry_m(authority, max(known_to_m, train.head_m(t_s))) is not None:
                first = posted.notice.spans[0]
                text = f"{train.name} was given track that is out of service"
                self._find_once(
                    t_s, "out_of_service", (train.name,), self.geometry.post_m(first.segment, first.from_m), text
                )

    def changed_ends(self, t_s: int, train: Body) -> None:
        """What it was given for the other way no longer counts."""
        awaited = self._given_to(train).awaited
        self._given[train.name] = Given(train)
        if awaited:
            self.told(t_s, train, awaited)

    def sighted(self, t_s: int, train: Body, aspect: SignalAspect) -> None:
        if aspect.authority and aspect.authority.holder == train.name:
            self.told(t_s, train, aspect.authority)
        else:
            given = self._given_to(train)
            before = given.copy()
            if given.cut_at(aspect.segment, aspect.offset_m):
                self._excuse(t_s, given, before)

    def _excuse(self, t_s: int, given: Given, before: Given) -> None:
        """A cut excuses no train that was already too late to stop for what it had before."""
        stop_m = given.train.stopping_point_m(t_s, REACTION_S)
        if before.holds(given.train.stopping_point_m(t_s, 0)):
            given.excused_to_m = stop_m

    def at_work(self, t_s: int, gang: str, spans: Iterable[Span]) -> None:
        self.crossed(t_s, gang, spans)
        self._gangs[gang] = self._sites[gang]

    def crossed(self, t_s: int, site: str, spans: Iterable[Span]) -> None:
        self._sites[site] = [Piece(s.segment, min(s.from_m, s.to_m), max(s.from_m, s.to_m)) for s in spans]
        self._check_site(t_s, site)

    def admitted(self, gang: str, train: str, speed_m_s: float) -> None:
        self._admitted[gang, train] = speed_m_s

    def passed(self, t_s: int, gang: str, train: str) -> None:
        """The foreman no longer stands clear for this train."""
        self._admitted.pop((gang, train), None)
        if gang in self._sites:
            self._check_site(t_s, gang)

    def vehicle_at(self, t_s: int, gang: str, at: Position) -> None:
        post_m = self.geometry.post_m(*at)
        ends_m = [
            self.geometry.post_m(p.segment, end_m) for p in self._gangs.get(gang, []) for end_m in (p.low_m, p.high_m)
        ]
        if not ends_m or not min(ends_m) <= post_m <= max(ends_m):
            self._find_once(t_s, "overrun", (gang,), post_m, f"{gang}'s vehicle ran outside its permit")

    def _check_site(self, t_s: int, site: str) -> None:
        pieces = self._sites[site]
        self._check_shared(t_s, site, pieces)
        for name, given in self._given.items():
            if (site, name) not in self._admitted and (met := self.geometry.meeting(pieces, covered(given.train, t_s))):
                self._find_once(t_s, "shared_track", (site, name), met[0], f"{site} was given track with {name} on it")

    def given_out(self, t_s: int, pieces: list[Piece]) -> bool:
        """Whether any train has been told that it may use some of this track."""
        return any(self.geometry.meeting(pieces, given.pieces(t_s)) for given in self._given.values())

    def gone(self, name: str) -> None:
        for holders in (self._given, self._limits, self._gangs, self._sites):
            holders.pop(name, None)
        if self._admitted:
            self._admitted = {pair: speed_m_s for pair, speed_m_s in self._admitted.items() if name not in pair}

    def watch(self, train: Body, trail: Trail) -> None:
        """Judge the seconds that a train has just run."""
        if trail.heads_m[0] == trail.heads_m[-1]:
            self._speeding.discard(train.name)
            return
        self._check_authority(train, trail)
        if self.dangers.present:
            self.dangers.watch(train, trail)
        broken = self._limits_of(train).broken(trail)
        if broken is None:
            self._speeding.discard(train.name)
        elif train.name not in self._speeding:
            self._speeding.add(train.name)
            i, limit_m_s = broken
            text = f"{train.name} ran at {_kmh(trail.speeds_m_s[i])} km/h under a limit of {_kmh(limit_m_s)}"
            self._find(trail.t_s + i, "overspeed", (train.name,), self._post_m(train, trail.heads_m[i]), text)
        if self._sites:
            self._check_sites(train, trail)

    def _limits_of(self, train: Body) -> Limits:
        limits = self._limits.get(train.name)
        if limits is None:
            limits = self._limits[train.name] = Limits(train, self._plant, self._slow_orders)
        return limits

    def _check_sites(self, train: Body, trail: Trail) -> None:
        for site, pieces in self._sites.items():
            if (limit_m_s := self._admitted.get((site, train.name))) is not None:
                self._check_speed_through(site, limit_m_s, train, trail)
            elif met := self.geometry.meeting(pieces_between(train.legs, trail.heads_m[0], trail.heads_m[-1]), pieces):
                text = (
                    f"{train.name} ran into the track that {site} {'was working on' if site in self._gangs else 'had'}"
                )
                self._find_once(trail.end_s, "collision", (train.name, site), met[0], text)

    def _check_speed_through(self, gang: str, limit_m_s: float, train: Body, trail: Trail) -> None:
        for i, (head_m, speed_m_s) in enumerate(zip(trail.heads_m, trail.speeds_m_s, strict=True)):
            if speed_m_s > limit_m_s + TOLERANCE_M_S:
                body = pieces_between(train.legs, head_m - train.length_m, head_m)
                if met := self.geometry.meeting(body, self._sites[gang]):
                    text = f"{train.name} ran at {_kmh(speed_m_s)} km/h past {gang}, which had set {_kmh(limit_m_s)}"
                    self._find_once(trail.t_s + i, "overspeed", (train.name, gang), met[0], text)

    def first_contact_s(self, one: Body, other: Body, from_s: int, to_s: int) -> int | None:
        """When two trains first touch between these times, going by where each is headed."""
        if not self._contact(one, other, from_s, to_s):
            return None
        if from_s == to_s:
            return from_s
        middle_s = (from_s + to_s) // 2
        first_s = self.first_contact_s(one, other, from_s, middle_s)
        return self.first_contact_s(one, other, middle_s + 1, to_s) if first_s is None else first_s

    def collided(self, t_s: int, one: Body, other: Body) -> bool:
        met = self._contact(one, other, t_s, t_s)
        if met:
            what, verb = ("side_swipe", "side-swiped each other") if met[1] else ("collision", "collided")
            self._find_once(t_s, what, (one.name, other.name), met[0], f"{one.name} and {other.name} {verb}")
        return met is not None

    def switch_moved(self, t_s: int, switch: Switch, trains: Iterable[Body]) -> None:
        points = [Piece(*span) for span in switch.fouling]
        for train in trains:
            if met := self.geometry.meeting(covered(train, t_s), points):
                text = f"switch {switch.id} moved under {train.name}"
                self._find(t_s, "switch_under_train", (train.name,), met[0], text)

    def switch_passed(self, t_s: int, train: Body, switch: Switch, needed: Lie, lie: Lie | None) -> None:
        if lie != needed:
            text = f"{train.name} ran through switch {switch.id}, which was {lie or 'not locked'}"
            self._find(t_s, "run_through", (train.name,), self._post_m(train, train.head_m(t_s)), text)

    def _contact(self, one: Body, other: Body, from_s: int, to_s: int) -> tuple[int, bool] | None:
        """Short, fast trains could pass through each other within a second, so they are taken to be longer."""
        closing_m = sum(max(train.speed_m_s(from_s), train.speed_m_s(to_s)) for train in (one, other))
        extra_m = max(closing_m - one.length_m - other.length_m, 0.0)
        swept = (pieces_between(t.legs, t.head_m(from_s) - t.length_m - extra_m, t.head_m(to_s)) for t in (one, other))
        return self.geometry.meeting(next(swept), next(swept))

    def _given_to(self, train: Body) -> Given:
        given = self._given.get(train.name)
        if given is None:
            given = self._given[train.name] = Given(train)
        return given

    def _check_shared(self, t_s: int, name: str, pieces: list[Piece]) -> None:
        rivals: dict[str, None] = {}
        for piece in pieces:
            for segment in (piece.segment, *self.geometry.fouled_segments(piece.segment)):
                near = self._near[segment]
                for other in list(near):
                    given = self._given.get(other)
                    if other in self._sites or (given and segment in given.runs):
                        rivals[other] = None
                    else:
                        del near[other]
            self._near[piece.segment][name] = None
        rivals.pop(name, None)
        for other in rivals:
            if self._admitted and ((name, other) in self._admitted or (other, name) in self._admitted):
                continue
            theirs = self._sites.get(other) or self._given[other].pieces(t_s)
            if met := self.geometry.meeting(pieces, theirs):
                self._find_once(
                    t_s, "shared_track", (name, other), met[0], f"{name} and {other} were given the same track"
                )

    def _check_authority(self, train: Body, trail: Trail) -> None:
        given = self._given_to(train)
        if given.holds(trail.heads_m[-1]):
            given.overran = False
            if trail.heads_m[-1] > (given.excused_to_m or 0.0):
                given.excused_to_m = None
            return
        excused_m = given.excused_to_m
        if given.overran and (excused_m is None or trail.heads_m[-1] <= excused_m):
            return
        late = excused_m is not None and given.overran
        i = next(
            i for i, at_m in enumerate(trail.heads_m) if (at_m > (excused_m or 0) if late else not given.holds(at_m))
        )
        unavoidable = excused_m is not None and not late and not given.holds(excused_m)
        text = f"{train.name} ran past the end of its authority"
        text += ", which was cut too late for it to stop" if unavoidable else ""
        post_m = self._post_m(train, trail.heads_m[i])
        self.findings.append(Finding(trail.t_s + i, "overrun", (train.name,), post_m, text, unavoidable))
        given.overran, given.excused_to_m = True, excused_m if unavoidable else None

    def _post_m(self, train: Body, head_m: float) -> int:
        segment, up, start_m, end_m = next((leg for leg in train.legs if head_m <= leg[3]), train.legs[-1])
        head_m = min(head_m, float(end_m))
        return self.geometry.post_m(segment, head_m - start_m if up else end_m - head_m)

    def _find(self, t_s: int, what: str, who: tuple[str, ...], at_m: int, text: str) -> None:
        self.findings.append(Finding(t_s, what, who, at_m, text))

    def _find_once(self, t_s: int, what: str, who: tuple[str, ...], at_m: int, text: str) -> None:
        if (pair := (what, *sorted(who))) not in self._pairs:
            self._pairs.add(pair)
            self._find(t_s, what, who, at_m, text)


def _kmh(speed_m_s: float) -> str:
    return f"{speed_m_s * KMH_PER_M_S:.0f}"


def _within(inner: Piece, outer: Piece) -> bool:
    return inner.segment == outer.segment and outer.low_m <= inner.low_m and inner.high_m <= outer.high_m
