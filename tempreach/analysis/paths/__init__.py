"""Distances, latencies and earliest arrivals between nodes."""
