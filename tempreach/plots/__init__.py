"""Pictures of results, drawn with matplotlib, which is an optional extra.

`draw` chooses the picture by a result's columns: `curves` for a sweep, `sizes` for an estimate, and
`nodes` for reach and paths. Only `support` may be imported before matplotlib is known to be there.
"""
