"""Bugs to plant in the safety system, to show that the search would find them."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import NamedTuple
from unittest.mock import patch

from msgspec.structs import replace

from atcs.nodes.dispatch.safety import checks
from atcs.nodes.dispatch.safety.authorities import Authorities
from atcs.nodes.dispatch.safety.field import Field
from atcs.nodes.dispatch.safety.holder import Holder
from atcs.nodes.dispatch.safety.permits import Permits
from atcs.nodes.dispatch.safety.records import Records


class Bug(NamedTuple):
    situation: str
    owner: object
    name: str
    wrong: Callable
    """Called in place of that function, with the real one first."""

    def planted(self):
        real = getattr(self.owner, self.name)
        return patch.object(self.owner, self.name, lambda *given, **named: self.wrong(real, *given, **named))


def _frees_at_once(real, authorities, holder, *rest):
    real(authorities, holder, *rest)
    holder.believed_m = holder.issued_m


def _any_version(real, holder, t_s, report):
    real(holder, t_s, replace(report, version=holder.version))


def _surely_stops(real, holder, t_s, report):
    real(holder, t_s, replace(report, can_stop=True))


def _forgets_cut_track(real, name, text):
    holder = real(name, text)
    holder.believed_m = holder.issued_m
    holder.trim(holder.path.start_m)
    return holder


def _releases_to_head(real, t_s, layout, field, holder, safe_rear):
    return real(t_s, layout, field, holder, holder.report.head)


def _any_report(real, field, t_s, switch, lie, ordered_s):
    return field._switches[switch.id].lie == lie


def _passes_over_the_silent(real, t_s, layout, field, roster, *rest):
    heard = SimpleNamespace(along=lambda spans: [each for each in roster.along(spans) if t_s - each.heard_s < 100])
    real(t_s, layout, field, heard, *rest)


def _inside_by_its_latest(real, permits, gang, name):
    return real(permits, gang, name) and permits._train(name).issued.meets(gang.path.spans)


def _admits_anybody(real, t_s, layout, field, roster, *rest, **named):
    closed = SimpleNamespace(along=lambda spans: [each for each in roster.along(spans) if not each.admitted])
    real(t_s, layout, field, closed, *rest, **named)


BUGS = {
    "Cut track is freed at once": Bug("head on", Authorities, "_cut", _frees_at_once),
    "A report on any version confirms a cut": Bug("head on", Holder, "hear", _any_version),
    "A train that cannot stop confirms a cut": Bug("head on", Holder, "hear", _surely_stops),
    "A restart forgets every grant": Bug("in the yards", Records, "changes", lambda real, *rest: real(*rest) and {}),
    "A restart forgets cut track": Bug("head on", Holder, "from_journal", _forgets_cut_track),
    "Track is released up to the head": Bug("in the yards", checks, "released_by_report", _releases_to_head),
    "A switch is believed before it has had its order": Bug("lining a switch", Field, "confirms", _any_report),
    "A silent train's track is given away": Bug("in the yards", checks, "check_free", _passes_over_the_silent),
    "A train enters a permit on another's permission": Bug("at a permit", checks, "check_free", _admits_anybody),
    "A gang goes back before a cut is confirmed": Bug("at a permit", Permits, "_is_inside", _inside_by_its_latest),
}
