"""What a train's crew does besides driving, which is in `kernel.engineman`.

`timetable` is the ordinary day: `calls` at stops, a `timekeeper` for timings, and `hours` of duty. `lookout` reads the
signals, and `duties` and `hand_switches` are the rest. They steer by telling the `Motion` where to stand, and how long.
"""
