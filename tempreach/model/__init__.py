"""What passes between reading, the engine and writing.

Reading yields `Rows` in input order. `Events` are the distinct events among them, which an
`EventOrder` cuts into blocks of time, and a `Traversal` hands to the engine in one direction. A
`Clock` says how times map to whole ticks, and `rule` puts the waiting limits into those ticks.
Every analysis returns a `ResultTable`.
"""
