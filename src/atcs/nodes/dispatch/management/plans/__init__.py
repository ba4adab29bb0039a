"""Which train should have each piece of track first. A plan is advice to `booking`, and promises nothing.

Start at `planner`, which says when to plan. `projection` turns the trains into a problem for `atcs.planning`,
`strategy` has it solved, and the answer is a `plan`, with a `course` for each train. `decisions` logs it in words, and
`plan_view` shows it to a console.
"""
