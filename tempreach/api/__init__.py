"""The Python functions. Keywords are named like the commands' flags.

A module for each group of questions holds the functions: `components` for events, `nodes` for
nodes and pairs of them, `networks` for loading and making events, and `pictures` and `results` for
what is done with a result. The rest is what they share. `keywords` lists the keywords that all of
them take, `checks` compares arguments with their annotations, and a `Call` (`call`) leads from the
arguments to events and from a result table to a frame.

To add a function, write it like its neighbours, with a line in its docstring for each keyword of
its own. Then name it here and in the package's `__init__.py`.
"""

from tempreach.api.components import component, estimate, event_graph, exact_max, sweep
from tempreach.api.network import Network
from tempreach.api.networks import generate_activation, generate_poisson, inspect, load, shuffle
from tempreach.api.nodes import centrality, chains, paths, reach
from tempreach.api.pictures import plot
from tempreach.api.results import threshold

__all__ = [
    "Network",
    "centrality",
    "chains",
    "component",
    "estimate",
    "event_graph",
    "exact_max",
    "generate_activation",
    "generate_poisson",
    "inspect",
    "load",
    "paths",
    "plot",
    "reach",
    "shuffle",
    "sweep",
    "threshold",
]
