"""Track forces. Start at `gang.Gang`, whose foreman works his terminal's `keyboard` as a person would.

For each `job` he gets a permit, drives the `work_vehicle` there, and as `flagman` may let trains through.
"""
