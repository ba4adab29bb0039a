"""Plans meets and passes on a plain model of operations and resources. It needs no railroad, and moves nothing.

Start at `model`, which is the problem, and then at `Search.plan` in `search`. That takes the first conflict in a
`schedule`, has `ways` find how the two trains could get past each other, and picks one by the dispatcher's `rules`.
`solver` betters a whole plan with CP-SAT. `displib` and `anytime` are `atcs plan`.

Times have no unit here, since DISPLIB's have none. Management's are seconds.
"""
