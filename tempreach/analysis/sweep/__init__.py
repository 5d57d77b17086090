"""`sweep`: the largest and mean components over a range of δt.

`grid` chooses the δt values. `run` computes a point for each value and random run, from the
`summary` of each pass. With a null model, it does the same for one shuffle after another.
`curve` turns the points into the table, also when `merge` joins shards.
"""
