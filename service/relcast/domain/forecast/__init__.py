"""The recommended forecast: several curves, each with a level that drifts, weighed by how well they foresaw the data.

`history` bins the data, `members` lays out the curves, `posterior` weighs them, and `outlook` turns the result into
weighted futures, from which every question is answered. Throughout, the clock is scaled so that the data ends at 1
(an *age* of 2 is twice as long as was observed), which makes the answers independent of the time unit.
"""
