"""The life of each train and gang around its authorities: start-up, work orders, notices and clearing.

Start at `fleet` for trains, which come from the `timetable`, and at `gangs` for gangs. `start_ups` checks a train
against the `roster` and downloads its route. `bulletins` and `foremen` tell crews and gangs what lies on their way.
"""
