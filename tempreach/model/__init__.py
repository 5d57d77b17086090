"""What passes between reading, the engine and writing.

Reading yields `Rows` in input order, and the distinct `Events` among them in order of time. A
`Clock` says how times map to whole ticks, and `rule` puts the waiting limits into those ticks.
Every analysis returns a `ResultTable`.
"""
