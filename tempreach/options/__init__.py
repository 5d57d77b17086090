"""What the user asked for, as frozen values that check themselves.

The command line and the Python functions build the same objects, so both refuse the same mistakes
in the same words, before any input is read. Nothing here imports numpy or polars.
"""
