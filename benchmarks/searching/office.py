"""The real safety system as a function: from a numbered state and a message, to a numbered state and what it said.

A state is the pickle of the whole running system, with its second check and its journal. Only the queue of messages
to repeat is left out, since the searched network repeats everything by itself. The indexes are kept, but for their
order and for entries that can have no effect, which would make many states of one.
"""

import copyreg
import io
import pickle
from hashlib import blake2b
from typing import NamedTuple

from atcs.nodes.dispatch.safety import system as parts
from atcs.nodes.dispatch.safety.accounts import Map
from atcs.nodes.dispatch.safety.occupancy import Occupancy, _Unclaimed
from atcs.nodes.dispatch.safety.roster import Roster
from atcs.nodes.dispatch.safety.second_check import SecondCheck
from atcs.nodes.dispatch.safety.system import SafetySystem
from atcs.nodes.dispatch.safety.vital import Vital
from atcs.protocol import messages as m
from atcs.protocol.addresses import MANAGEMENT, SAFETY
from atcs.protocol.link import Link
from atcs.protocol.node import Answer
from atcs.protocol.rules import Control
from atcs.track.layout import Layout
from atcs.track.path import Path

_FIXED = []
"""Objects that no step changes. A pickle holds only their place here."""
_SEEN = set()
"""The parts of the system that are already in the pickle that is being made."""


class Outcome(NamedTuple):
    state: int
    authorities: tuple[m.Authority, ...]
    orders: tuple[m.SwitchOrder, ...]
    permits: tuple[m.Permit, ...]
    shut_down: str | None


class Office:
    def __init__(self, layout, *, second_check=True):
        self._layout = layout
        self._map = Map(layout.plant)
        self._second_check = second_check
        self._numbers = {}
        self._pickles = []
        self._links = []
        self._news = {}
        self._outcomes = {}
        self.protected = []
        """For each state, the distances along its route between which each train is protected."""

    @property
    def steps(self):
        return len(self._outcomes)

    def start(self, t_s, after=None):
        """For the first time, or again from the journal of an earlier state."""
        if (key := (after, t_s)) not in self._outcomes:
            journal = {} if after is None else pickle.loads(self._pickles[after])[2]
            first = SafetySystem(self._layout, (), journal)
            second = SecondCheck(self._layout.plant, self._layout.rules, journal) if self._second_check else None
            if second:
                second._map = self._map  # So that it has one place in every pickle.
            self._outcomes[key] = self._run(first, second, journal, t_s, [])
        return self._outcomes[key]

    def step(self, state, t_s, letter, write):
        """`letter` is any hashable name for a message, and `write` makes its sender, sequence and body from that."""
        if letter is not None and not self._is_news(self._links[state], letter, write):
            letter = None
        if (key := (state, t_s, letter)) not in self._outcomes:
            inbox = [] if letter is None else [_envelope(t_s, *write(letter))]
            self._outcomes[key] = self._run(*pickle.loads(self._pickles[state]), t_s, inbox)
        return self._outcomes[key]

    def _is_news(self, link, letter, write):
        """A step whose message the real link drops is a step with no message, and is worked out only once."""
        if (key := (link, letter)) not in self._news:
            self._news[key] = bool(pickle.loads(link).receive(0, [_envelope(0, *write(letter))]))
        return self._news[key]

    def _run(self, first, second, journal, t_s, inbox):
        answer = (Vital(first, second) if second else first).step(t_s, inbox, ())
        journal = {key: text for key, text in sorted((journal | answer.records).items()) if text is not None}
        bodies = list(dict.fromkeys(envelope.body for envelope in answer.messages if type(envelope.body) is not m.Ack))
        return Outcome(
            self._number(first, second, journal),
            tuple(body for body in bodies if type(body) is m.Authority),
            tuple(body for body in bodies if type(body) is m.SwitchOrder),
            tuple(body for body in bodies if type(body) is m.Permit),
            next((event["text"] for event in answer.events if event.get("what") == "shut_down"), None),
        )

    def _number(self, first, second, journal):
        # Without its memo, a pickle depends on values alone, and not on which equal ones happen to be one object.
        digest = blake2b(_pickled((first, second, journal), memo=False), digest_size=16).digest()
        if digest not in self._numbers:
            self._numbers[digest] = len(self._pickles)
            self._pickles.append(_pickled((first, second, journal), memo=True))
            self._links.append(_pickled(first._link, memo=False))
            self.protected.append({name: (h.path.start_m, h.path.end_m) for name, h in first.holders.items()})
        return self._numbers[digest]


def _envelope(t_s, sender, sequence, body):
    return m.Envelope(sender=sender, receiver=SAFETY, epoch=1, sequence=sequence, sent_s=t_s, body=body)


def _pickled(value, *, memo):
    file = io.BytesIO()
    pickler = pickle.Pickler(file)
    pickler.dispatch_table, pickler.fast = _REDUCERS if memo else _PARTS_ONCE, not memo
    _SEEN.clear()
    pickler.dump(value)
    return file.getvalue()


def _fixed(place):
    return _FIXED[place]


def _by_place(key_of):
    places = {}

    def reduce(value):
        if (key := key_of(value)) not in places:
            places[key] = len(_FIXED)
            _FIXED.append(value)
        return _fixed, (places[key],)

    return reduce


def _but_for(value, **attributes):
    return copyreg.__newobj__, (type(value),), vars(value) | attributes


def _reduce_link(link):
    """Management is played afresh at each step, so its place in the order is forgotten."""
    newest = {subject: order for subject, order in sorted(link._newest.items()) if subject[0] != MANAGEMENT}
    epochs = {sender: epoch for sender, epoch in sorted(link._epochs.items()) if sender != MANAGEMENT}
    return _but_for(link, _sequence=0, _waiting={}, unanswered_s={}, _newest=newest, _epochs=epochs)


def _reduce_roster(roster):
    listed = {
        segment: sorted(still, key=lambda holder: holder.rank)
        for segment, holders in sorted(roster._listed.items())
        if (still := [holder for holder in holders if holder.path.runs_over(segment)])
    }
    return _but_for(roster, _listed=listed, recounted=set())


def _reduce_occupancy(occupancy):
    """The roster's recounts are taken over here, as the next review would take them."""
    claims, unclaimed = occupancy._roster.claims, occupancy._unclaimed.keys()
    matter = unclaimed | {circuit for circuit in occupancy._field.occupied if not claims[circuit]}
    stirred = (occupancy._stirred | occupancy._roster.recounted) & matter
    resting_on = {
        name: _InOrder(on & unclaimed) for name, on in sorted(occupancy._resting_on.items()) if on & unclaimed
    }
    cases = dict(sorted(occupancy._unclaimed.items()))
    return _but_for(occupancy, _unclaimed=cases, _resting_on=resting_on, _stirred=_InOrder(stirred))


class _InOrder(set):
    """It is unpickled as a plain set."""


def _reduce_second_check(second):
    routed = {segment: dict(sorted(on.items())) for segment, on in sorted(second._routed.items()) if on}
    stirred = {name: each for name, each in sorted(second._stirred.items()) if second._vacated_m(each) > each.near_m}
    return _but_for(second, _passed={}, _routed=routed, _stirred=stirred)


_REDUCERS = {
    **dict.fromkeys((Layout, Control), _by_place(id)),
    **dict.fromkeys((m.LocationReport, m.CircuitState, m.SwitchState), _by_place(lambda value: (type(value), value))),
    Map: _by_place(id),
    _InOrder: lambda members: (set, (sorted(members),)),
    _Unclaimed: lambda case: _but_for(case, asked=_InOrder(case.asked)),
    Answer: lambda _: (Answer, ()),
    Link: _reduce_link,
    Occupancy: _reduce_occupancy,
    Path: lambda path: (Path, (path.spans, path.start_m)),
    Roster: _reduce_roster,
    SafetySystem: lambda system: _but_for(system, news=[]),
    parts.Desk: lambda desk: _but_for(desk, t_s=0),
    SecondCheck: _reduce_second_check,
}


def _once(reduce):
    """The system has one of each part, to which many others refer. With no memo, each would bring a copy."""

    def reduce_once(part):
        if type(part) in _SEEN:
            return int, ()
        _SEEN.add(type(part))
        return reduce(part)

    return reduce_once


_PARTS = (
    *(parts.Authorities, parts.Cautions, parts.Dangers, parts.Desk, parts.Field, parts.Halts, parts.Link),
    *(parts.Notices, parts.Occupancy, parts.Permits, parts.Records, parts.Roster),
)
_PARTS_ONCE = _REDUCERS | {part: _once(_REDUCERS.get(part, _but_for)) for part in _PARTS}
