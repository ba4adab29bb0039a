"""Train performance and traction, after Gilmour (1958). Each package is one command, and says where to start.

    running/    `atcs runtime`: running times and energy
    motor/      `atcs traction motor`: a locomotive's curves, from its motors'
    regen/      `atcs traction regen`: the same motors as a brake
    rectifier/  `atcs traction rectifier`: waveforms and harmonics
    supply/     `atcs traction supply`: unbalance in the grid

`curves` is the look-up that the motors are worked out by.
"""
