"""Pictures of results, drawn with matplotlib, which is an optional extra.

A picture shows a `scene`: one or more results of the same kind. Each kind of result has some
*views*, which `kinds` lists. A view is a function from the scene to *panels*, and a panel is a
function that fills one pair of axes. `draw` lays the panels out, under one legend.

The views are in `curves` for a sweep, `sizes` for an estimate, `nodes` for values of nodes, `paths`
for pairs of nodes, `spread` for a component, and `maps` for whatever has `coordinates`. They share
`axes` and `times`. Only `support` may be imported before matplotlib is known to be there.
"""
