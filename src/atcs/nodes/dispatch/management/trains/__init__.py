"""What management knows and expects of one train.

Start at `train`, the record that every other part reads. Its `itinerary` has the ways that it may take, and `pace`,
`timings` and `stretches` say how long they take. `outlook` and `crews` look ahead from its latest report.
"""
