"""The questions that tempreach answers: a module or folder for each command, named like it.

An analysis takes loaded events, typed options and a workspace, and returns a `ResultTable`. It
knows nothing of flags, files or terminals, so the command line and the Python functions share it.
`lookup` turns the nodes and rows that users name into numbers, for all of them.
"""
