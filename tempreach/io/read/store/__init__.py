"""Collecting checked batches, in memory or spilled, until the whole input is known."""
