"""Checks an outside node against the specification, rule by rule.

Start at `exam`. Each of the `rules` is a small story, played on a `bench` against the node's `program`, which has a
`seat` in a run of its own. `frames` and `link` hold the rules for every node, and `onboard`, `wayside`, `terminal`,
`safety`, `management` and `handler` those of each kind. Last comes a `ride` on a whole railroad.
"""
