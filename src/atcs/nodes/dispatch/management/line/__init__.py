"""The track as management sees it. Nothing here knows of any train.

Start at `steps`: a *cell* is the least track that is booked, and a *step* runs from one place where a train may be
held to the next. `legs` joins steps into the longer *legs* that the planner works in. `saw_bys` adds the steps by
which a train backs out of a blocked siding.
"""
