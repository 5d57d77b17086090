"""Giving rows their trips and walks, once all of them have been read.

attach      the one call, which follows --trip and --transfers
trips       numbers the trips, and the stays at which one can remain aboard
transfers   reads a file of walks
"""
