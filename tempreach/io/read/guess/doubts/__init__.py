"""Doubts: evidence in a file against the reading in use.

Every doubt is a `Doubt` constant, which says what the evidence is, how serious it is, and which
flags settle it either way. Code that finds the evidence calls `report`, and never warns or refuses
in another way. The constants stand in a module for each topic, beside the checks that are pure
heuristics. docs/doubts.md lists them all, and a test keeps that table true.
"""
