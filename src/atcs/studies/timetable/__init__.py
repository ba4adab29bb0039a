"""A conflict-free timetable, from the departures that a scenario wishes for."""
