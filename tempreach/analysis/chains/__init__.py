"""`chains`: how many nodes each node is joined to, by one event and by any path.

`windows` lays out the stretches of time that are counted, and `excerpts` narrows a traversal to one
of them, so that the input is read and sorted only once. `count` runs the engine on each excerpt,
with a plan that reports every node once. `degrees` counts the distinct pairs.
"""
