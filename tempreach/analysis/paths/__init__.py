"""`paths`: distances, latencies and earliest arrivals between nodes.

It needs no sketches, so it runs on a search of its own (csrc/paths) instead of the engine. `find`
turns the question into a table, `regions` narrows the network to what a group of sources reaches,
and `rounds` deals the sources to threads under the memory cap. The search gives only numbers. For
the hops themselves, `route` grows a `tree` of paths. `reversal` turns time round.
"""
