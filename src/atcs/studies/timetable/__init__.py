"""A conflict-free timetable, from the departures that a scenario wishes for."""

from atcs.studies.timetable.folder import write_scenario
from atcs.studies.timetable.making import Timetable, make_timetable
from atcs.studies.timetable.punctuality import Punctuality, verify
from atcs.studies.timetable.table import Timing, timings_of

__all__ = ["Punctuality", "Timetable", "Timing", "make_timetable", "timings_of", "verify", "write_scenario"]
