"""The per-value work of reading: splitting text into fields, exact numbers, the spellings of
times, and numbering node labels. `tempreach.io.read` decides what to do; these do it quickly.
"""
