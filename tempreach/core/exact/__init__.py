"""Exact answers, which need no sketches: the members of chosen components (`tracing`), the links of
the event graph and their waits (`links`), and its weak components (`weak`).
"""
