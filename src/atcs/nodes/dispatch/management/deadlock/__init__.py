"""Refuses any booking after which some train could not finish, whatever the plan says.

Start at `WayOut.allows` in `way_out`. The test itself is in `bankers`. `by_timetable` is a second one, for trains that
are kept to named tracks, and `recovery` is the last resort after a restart.
"""
