"""The kinds of result that can be drawn, and the views of each."""

from collections.abc import Callable, Mapping, Sequence

from tempreach.errors import DataError, UsageError
from tempreach.frozen import frozen
from tempreach.plots import curves, maps, nodes, paths, sizes, spread
from tempreach.plots.scene import Panel, Scene, ShownResult

View = Callable[[Scene], list[Panel]]


@frozen
class ResultKind:
    command: str
    #: By the names that --show takes.
    views: Mapping[str, View]
    default: tuple[str, ...]


_SWEEP_VIEWS = {
    "largest": curves.largest,
    "mean": curves.mean,
    "susceptibility": curves.susceptibility,
}
_SIZE_VIEWS = {
    "distribution": sizes.distribution,
    "course": sizes.course,
    "survival": sizes.survival,
}
_NODE_VIEWS = {"top": nodes.top, "scatter": nodes.scatter, "map": maps.maps}
_COMPONENT_VIEWS = {"growth": spread.growth, "tree": spread.tree, "map": maps.maps}
_PATH_VIEWS = {"hops": paths.hops, "latency": paths.latency, "map": maps.maps}


def kind_of(result: ShownResult) -> ResultKind:
    """By its columns, since only Parquet results say what made them."""
    columns = set(result.schema)
    if {"row", "time"} <= columns and {"out_exact", "in_exact"} & columns:
        return ResultKind("estimate", _SIZE_VIEWS, ("distribution", "course"))
    if "dt" in columns and any(name.endswith(("_max", "_max_avg")) for name in columns):
        return ResultKind("sweep", _SWEEP_VIEWS, ("largest",))
    if {"node", "out_reach"} <= columns:
        return ResultKind("reach", _NODE_VIEWS, ("scatter", "top"))
    if {"node", "out_chain"} <= columns:
        default = ("top", "windows") if "until" in columns else ("top",)
        return ResultKind("chains", _NODE_VIEWS | {"windows": nodes.windows}, default)
    if "node" in columns and {"closeness", "betweenness"} & columns:
        return ResultKind("centrality", _NODE_VIEWS, ("top",))
    if {"sf_length", "latency"} <= columns:
        return ResultKind("paths", _PATH_VIEWS, ("hops", "latency"))
    if "node" in columns and {"first_time", "last_time"} & columns:
        default = ("tree",) if "from_node" in columns else ("growth",)
        return ResultKind("component --by-node", _COMPONENT_VIEWS, default)
    if {"row", "time"} <= columns and "miss_probability" not in columns:
        return ResultKind("component", _COMPONENT_VIEWS, ("growth",))
    raise DataError(
        f"there is no picture for {result.label}; give a result of sweep, estimate, component, "
        "reach, chains, centrality or paths"
    )


def choose_views(scene: Scene, asked: Sequence[str]) -> dict[str, View]:
    first, *others = scene.results
    kind, defaults = kind_of(first), []
    for result in scene.results:
        if (own := kind_of(result)).command != kind.command:
            raise UsageError(
                f"{first.label} is a result of {kind.command}, and {result.label} one of "
                f"{own.command}; only results of one kind can be drawn together"
            )
        defaults.append(own.default)
    if asked:
        names = tuple(asked)
    elif "map" in kind.views and _suits_a_map(scene, kind):
        names = ("map",)
    elif others and kind.command == "estimate":
        names = ("distribution",)
    else:
        names = min(defaults, key=lambda default: (len(default), "tree" in default))
    for name in names:
        if name not in kind.views:
            raise UsageError(
                f"--show {name!r} is no view of a result of {kind.command}; choose among "
                + ", ".join(kind.views)
            )
    if "map" not in names and (scene.coordinates is not None or scene.colour):
        advice = "or put map in --show" if "map" in kind.views else f"as {kind.command} has none"
        raise UsageError(f"--coordinates and --colour are for a map; leave them out, {advice}")
    return {name: kind.views[name] for name in names}


def _suits_a_map(scene: Scene, kind: ResultKind) -> bool:
    if scene.coordinates is not None or scene.colour:
        return True
    if not maps.has_coordinates(scene):
        return False
    return kind.command != "paths" or all(map(maps.is_from_one_node, scene.results))
