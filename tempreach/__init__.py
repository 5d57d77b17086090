"""Limited-waiting-time reachability in temporal networks.

The names in `__all__` are the public interface. Everything else is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tempreach.errors import DataError, ResourceError, TempreachError, UsageError
from tempreach.runtime.processor import guarding_import_of_polars
from tempreach.version import VERSION as __version__

if TYPE_CHECKING:
    from tempreach.api import (
        Network,
        centrality,
        chains,
        component,
        estimate,
        event_graph,
        exact_max,
        generate_activation,
        generate_poisson,
        inspect,
        load,
        paths,
        plot,
        reach,
        shuffle,
        sweep,
        threshold,
    )

__all__ = [
    "DataError",
    "Network",
    "ResourceError",
    "TempreachError",
    "UsageError",
    "__version__",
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


def __getattr__(name: str) -> Any:
    # The analyses load polars, which the command line must put off until it has sized its pool.
    if name in __all__:
        with guarding_import_of_polars():
            return getattr(import_module("tempreach.api"), name)
    raise AttributeError(f"module 'tempreach' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
