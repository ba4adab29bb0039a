"""Work that takes many runs, or no railroad at all. Each package is one command, and says where to start.

capacity/   `atcs capacity`     timetable/  `atcs timetable`    conform/  `atcs conform`
campaign/   `atcs campaign`     empties/    `atcs empties`      braking/  `atcs braking`

`processes` is the pool that a study spreads its runs over.
"""
