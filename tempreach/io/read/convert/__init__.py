"""Turning a batch of cells into checked times and labels.

`rows.convert` does a whole batch, on any thread. Times become exact decimal numbers here. They
become ticks later, as the size of a tick is known only at the end.
"""
