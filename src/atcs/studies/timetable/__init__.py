"""A conflict-free timetable, from the departures that a scenario wishes for.

Start at `making`, which goes round: `pathing` plans the `runs`, each path becomes `orders` in a `train_list`, each
train is run alone for its course (`courses`), and the `conflicts` between those, and any losses when all run
`together`, go to `mending`. `table`, `chart` and `report` show the result, and `punctuality` is `--verify`.
"""

from atcs.studies.timetable.folder import write_scenario
from atcs.studies.timetable.making import Timetable, make_timetable
from atcs.studies.timetable.punctuality import Punctuality, verify
from atcs.studies.timetable.table import Timing, timings_of

__all__ = ["Punctuality", "Timetable", "Timing", "make_timetable", "timings_of", "verify", "write_scenario"]
