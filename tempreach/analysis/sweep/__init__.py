"""Sizes over a range of waiting limits."""
