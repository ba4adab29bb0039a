"""Campaigns: many seeded runs with random faults, each checked for safety and for every train getting home.

Start at `runs.run_one`. It takes one of the random `railroads`, and runs it on the `saboteur`'s clock, which `aim`s
faults at the `traffic` and has its `hands` give the `meddler`'s commands. `trial` judges the run, and `shrink` cuts a
failure down. `conduct` does that for every run, into a `tally` for the `report`.
"""
