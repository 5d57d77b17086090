"""A function for each analysis. Keywords are named like the commands' flags."""

import os
import warnings
from collections.abc import Iterable, Sequence
from typing import Any, TypedDict, Unpack

import polars as pl

from tempreach.analysis import component as components
from tempreach.analysis import estimate as sizes
from tempreach.analysis import event_graph as links
from tempreach.analysis import exact_max as largest
from tempreach.analysis.paths.find import find_paths
from tempreach.analysis.reach import shares as reaches
from tempreach.analysis.sweep import run as sweeps
from tempreach.errors import UsageError
from tempreach.io.read.load import Inputs, load_events
from tempreach.model.events import Events
from tempreach.options.choices import (
    DEFAULT_MISS_PROBABILITY,
    DEFAULT_PRECISION,
    DIRECTIONS,
    MEASURES,
)
from tempreach.options.durations import DurationLike
from tempreach.options.paths import PathOptions
from tempreach.options.questions import (
    CertaintyOptions,
    CountOptions,
    Roots,
    SizeOptions,
    SweepOptions,
    WaitLimits,
    require_choice,
    several,
)
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.workspace import Workspace

FilePath = str | os.PathLike[str]
Source = FilePath | Sequence[FilePath] | pl.DataFrame | pl.LazyFrame
Label = str | int


class Common(TypedDict, total=False):
    """How to read the events, and what the run may use."""

    source: str | int | None
    target: str | int | None
    time: str | int | None
    delay: str | int | None
    end: str | int | None
    members: str | int | None
    directed: bool
    undirected: bool
    bipartite: bool | None
    missing: Label | Iterable[Label] | None
    ids: str | None
    list_separator: str | None
    time_format: str | None
    time_unit: str | None
    time_zone: str | None
    repeated_hour: str | None
    next_day: bool
    thousands: str | None
    separator: str | None
    quote: str | None
    escape: str | None
    comment: str | None
    sheet: str | None
    header: bool | None
    encoding: str | None
    since: object
    until: object
    skip_bad_rows: bool
    keep_duplicates: bool
    keep: str | Iterable[str] | None
    strict: bool
    threads: int | None
    memory: str | int | None
    temp_dir: FilePath | None


def estimate(
    events: Source,
    dt: DurationLike,
    *,
    min_wait: DurationLike | None = None,
    direction: str = "out",
    measure: str | Iterable[str] = MEASURES,
    precision: int = DEFAULT_PRECISION,
    seed: int = 0,
    exact: bool = False,
    waiting: str = "fixed",
    transmission: float = 1.0,
    runs: int | None = None,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The size of every event's component: a row for each input row."""
    limits = WaitLimits.parse(dt, min_wait, waiting)
    sizing = SizeOptions.parse(
        direction, measure, precision, seed, exact, waiting, transmission, runs
    )
    loaded, space = load(events, common, [limits])
    return sizes.estimate(loaded, limits, sizing, space).collect()


def exact_max(
    events: Source,
    dt: DurationLike,
    *,
    min_wait: DurationLike | None = None,
    by: str = "events",
    direction: str = "out",
    miss_probability: float = DEFAULT_MISS_PROBABILITY,
    tolerance: float = 0.0,
    precision: int = DEFAULT_PRECISION,
    seed: int = 0,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The event with the largest component, and its exact sizes: one row."""
    limits, search = WaitLimits.parse(dt, min_wait), CertaintyOptions(miss_probability, tolerance)
    counting = CountOptions((require_choice(by, MEASURES, "--by"),), precision, seed)
    require_choice(direction, DIRECTIONS, "--direction")
    loaded, space = load(events, common, [limits])
    return largest.exact_max(loaded, limits, direction, counting, search, space)[0].collect()


def component(
    events: Source,
    dt: DurationLike,
    *,
    row: int | Iterable[int] | None = None,
    node: Label | Iterable[Label] | None = None,
    at: object = None,
    min_wait: DurationLike | None = None,
    direction: str = "out",
    by_node: bool = False,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The exact component of rows or nodes: a row for each of its events, or of its nodes."""
    limits, roots = WaitLimits.parse(dt, min_wait), Roots(several(row), several(node), _text(at))
    require_choice(direction, DIRECTIONS, "--direction")
    loaded, space = load(events, common, [limits])
    return components.component(loaded, limits, direction, roots, by_node, space).collect()


def event_graph(
    events: Source,
    dt: DurationLike,
    *,
    min_wait: DurationLike | None = None,
    reduced: bool = False,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The weighted event graph: a row for each link."""
    limits = WaitLimits.parse(dt, min_wait)
    loaded, space = load(events, common, [limits])
    return links.event_graph(loaded, limits, reduced, space).collect()


def sweep(
    events: Source,
    dt: DurationLike | Iterable[DurationLike] = "auto",
    *,
    min_wait: DurationLike | None = None,
    direction: str = "out",
    measure: str | Iterable[str] = MEASURES,
    precision: int = DEFAULT_PRECISION,
    seed: int = 0,
    exact: bool = False,
    waiting: str = "fixed",
    transmission: float = 1.0,
    runs: int | None = None,
    weak: bool = True,
    exact_max: bool = False,
    miss_probability: float = 0.0,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The largest and mean component sizes: a row for each δt."""
    sizing = SizeOptions.parse(
        direction, measure, precision, seed, exact, waiting, transmission, runs
    )
    sweeping = SweepOptions.parse(dt, min_wait, sizing, weak, exact_max, miss_probability)
    loaded, space = load(events, common, sweeping.named_waits)
    return sweeps.sweep(loaded, sweeping, space).collect()


def reach(
    events: Source,
    dt: DurationLike = "inf",
    *,
    min_wait: DurationLike | None = None,
    at: object = None,
    precision: int | None = None,
    seed: int = 0,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The share of nodes that each node can reach and be reached by: a row for each node."""
    limits, counting = WaitLimits.parse(dt, min_wait), CountOptions.of_reach(precision, seed)
    loaded, space = load(events, common, [limits])
    return reaches.reach(loaded, limits, _text(at), counting, space).collect()


def paths(
    events: Source,
    *,
    sources: Label | Iterable[Label] | None = None,
    all_pairs: bool = False,
    targets: Label | Iterable[Label] | None = None,
    dt: DurationLike = "inf",
    min_wait: DurationLike | None = None,
    present_until: str | int | None = None,
    profile: bool = False,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """Distances and latencies: a row for each pair of nodes with a time-respecting path.

    `sources` and `targets` are the command's --from and --to.
    """
    if targets is not None and not (targets := several(targets)):
        raise UsageError("targets is empty; name a node, or leave it out to get all of them")
    question = PathOptions.parse(sources, all_pairs, targets, dt, min_wait, present_until, profile)
    options, space = question.reading(_read_options(common)), _workspace(common)
    loaded = load_events(_inputs(events), options, space, question.named_waits)
    return find_paths(loaded, question, space).collect()


class _Warner(Monitor):
    def show_warning(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


def _text(time: object) -> str | None:
    return None if time is None else str(time)


def _inputs(events: Source) -> Inputs:
    if isinstance(events, pl.DataFrame | pl.LazyFrame):
        return events
    files = several(events)
    # Iterating over a dict or a pandas frame gives column names, which would pass for paths.
    if hasattr(events, "keys") or not all(isinstance(f, str | os.PathLike) for f in files):
        raise UsageError(
            "events must be a path, a list of paths or a polars frame, not "
            f"{type(events).__module__}.{type(events).__name__}; polars.DataFrame(events) converts "
            "most tables"
        )
    return files


def _read_options(common: Common) -> ReadOptions:
    if unknown := sorted(common.keys() - Common.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    as_given: dict[str, Any] = {
        name: value for name, value in common.items() if name in ReadOptions.__annotations__
    }
    as_given |= {name: _text(common.get(name)) for name in ("since", "until")}
    as_given["keep"] = several(common.get("keep"))
    as_given["missing"] = tuple(map(str, several(common.get("missing"))))
    return ReadOptions(**as_given)


def _workspace(common: Common) -> Workspace:
    monitor = _Warner(common.get("strict", False))
    return Workspace(common.get("threads"), common.get("memory"), common.get("temp_dir"), monitor)


def load(
    events: Source, common: Common, waits: Sequence[WaitLimits] = ()
) -> tuple[Events, Workspace]:
    options, space = _read_options(common), _workspace(common)
    return load_events(_inputs(events), options, space, waits), space
