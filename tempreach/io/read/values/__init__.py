"""Turning a batch of cells into checked times and labels."""
