"""The truth: where the trains really are, and what the devices really do. No node may import it.

Start at `world.World`, which the clock drives. Nodes reach it only by wire: it leaves readings for them in `wiring`,
and acts on their outputs. Whatever acts by itself is an `agenda.Actor`, and reaches the rest through `surroundings`.

    trains/     a train, the rails under it, and the wires to its computer
    crews/      what its crew does besides driving: stops, hours of duty, hand switches
    kernel/     each second of its motion, and its engineman's driving, compiled by numba
    gangs/      foremen and their vehicles
    trackside/  switches, track circuits, signals and crossings
    faults/     what goes wrong
    monitor/    the judge

`logbook` writes down what happens, and `outcome` is what the reports are made from.
"""
