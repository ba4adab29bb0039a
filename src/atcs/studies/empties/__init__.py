"""The least-cost movement of empty wagons, by linear programming.

Start at `plan.distribute`. It makes the `model` into a `network` and that into a `programme`, and reads `routes` and
`shortages` from the solution.
"""

from atcs.studies.empties.model import Distribution, Link, Plan, Stock, Substitution
from atcs.studies.empties.plan import distribute
from atcs.studies.empties.reader import read_distribution

__all__ = ["Distribution", "Link", "Plan", "Stock", "Substitution", "distribute", "read_distribution"]
