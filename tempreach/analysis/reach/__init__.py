"""`reach`: the share of all nodes that each node can reach, averaged over time.

`window` settles the stretch of time to average over. `shares` runs the engine with a plan that
reports nodes instead of events, and weights each size by how long it holds.
"""
