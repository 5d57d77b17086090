"""Collecting checked batches until the whole input is known.

Only then can nodes be numbered in the order of their labels (`nodes`), the size of a tick be chosen
(`timeline`), and the rows be put in order of time (`canonical`).
"""
