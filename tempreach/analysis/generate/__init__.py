"""`generate`: random temporal networks, made in order of time and written as they are made.

`graphs` draws the links. `poisson` puts the simplest process on them. `activation` puts any of
three on the links or on the nodes, and has to follow each of those on its own.
"""
