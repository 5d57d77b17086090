"""Exact answers, which need no sketches: the members of chosen components (`tracing`), and the
links of the event graph with its weak components (`links`).
"""
