"""Every heuristic and every doubt, and nothing else.

A guess decides how to read a file where the user did not say: its dialect, its header, and which
column holds what. A doubt is evidence in the file against the reading in use.
"""
