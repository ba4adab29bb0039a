"""Which train should have each piece of track first. A plan is advice to `booking`, and promises nothing.

Start at `planner`. `projection` turns the trains into a problem for `atcs.planning`, and each train's part of the
answer is its `course`. `decisions` logs the plan in words, and `plan_view` shows it to a console.
"""
