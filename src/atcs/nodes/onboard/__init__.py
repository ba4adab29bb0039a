"""The on-board computer: it locates the train, shows it its authority, enforces that, and reports.

Start at `OnboardComputer.step` in `computer`, which deals with the radio and the wires. Its `trip` holds the train's
`authority`, its `location` and the `route` ahead. `enforcement` says whether the train could still stop, and `penalty`
warns and brakes. On an unequipped train, the `crew` takes the computer's place.
"""
