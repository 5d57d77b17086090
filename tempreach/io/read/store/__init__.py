"""Collecting checked batches, packed on temporary files, until the whole input is known.

Only then can nodes be numbered in the order of their labels (`nodes`), and the size of a tick be
chosen (`timeline`, from the exact numbers in `numbers`).
"""
