"""The track as a graph of segments, and paths along it. Nothing here assumes a single line.

Start at `path`: a `Path` turns places on segments into distances along one train's route, which is how nodes reckon.
`layout` finds the switches, circuits and signals under a path, and `road` its grades, curves and limits.
"""
