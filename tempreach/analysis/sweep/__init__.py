"""`sweep`: the largest and mean components over a range of δt.

`grid` chooses the δt values. `run` computes a point for each value and random run, with the weak
components from `weak`. `curve` turns the points into the table, also when `merge` joins shards.
"""
