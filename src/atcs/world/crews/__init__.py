"""What a train's crew does besides driving, which is in `kernel.engineman`.

`timetable` is the ordinary day: `calls` at stops, a `timekeeper` for timings, and `hours` of duty. `duties` and
`hand_switches` are the rest. Each steers the train by telling its `Motion` where to stand, and until when.
"""
