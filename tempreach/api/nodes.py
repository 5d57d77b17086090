"""Questions about nodes, and about pairs of them."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Unpack

import polars as pl

from tempreach.analysis.centrality import measure as centralities
from tempreach.analysis.chains import count as contact_chains
from tempreach.analysis.paths.find import find_paths
from tempreach.analysis.reach import shares as reaches
from tempreach.api.call import Call, Source, time_text
from tempreach.api.checks import checked
from tempreach.api.keywords import Common, Label
from tempreach.api.network import Network
from tempreach.errors import UsageError
from tempreach.options.durations import DurationLike
from tempreach.options.nodes import CentralityOptions, ChainOptions
from tempreach.options.paths import PathOptions
from tempreach.options.questions import (
    CountOptions,
    WaitLimits,
    several,
)
from tempreach.options.reading import ReadOptions


@checked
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
    """The share of nodes that each node can reach and be reached by: a row for each node.

    Args:
        events: Files, a table, or what `load` returned.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        min_wait: The least wait. By default, any wait above 0 is enough.
        at: Give the counts for a start at this time, instead of means over the window.
        precision: Estimate, with 2**precision registers, instead of counting exactly.
        seed: Chooses the hashes.
    """
    limits, counting = WaitLimits.parse(dt, min_wait), CountOptions.of_reach(precision, seed)
    call = Call(events, common, [limits])
    return call.frame(reaches.reach(call.events, limits, time_text(at), counting, call.space))


@checked
def chains(
    events: Source,
    dt: DurationLike = "inf",
    *,
    min_wait: DurationLike | None = None,
    window: DurationLike | None = None,
    every: DurationLike | None = None,
    precision: int | None = None,
    seed: int = 0,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """Degrees and contact chains: a row for each node, or for each window and node.

    Args:
        events: Files, a table, or what `load` returned.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        min_wait: The least wait. By default, any wait above 0 is enough.
        window: Count in rolling windows of this length.
        every: The time from one window to the next. By default it is their length.
        precision: Estimate, with 2**precision registers, instead of counting exactly.
        seed: Chooses the hashes.
    """
    question = ChainOptions.parse(dt, min_wait, window, every, precision, seed)
    call = Call(events, common, [question.waiting], question.reading)
    return call.frame(contact_chains.chains(call.events, question, call.space))


@checked
def centrality(
    events: Source,
    dt: DurationLike = "inf",
    *,
    min_wait: DurationLike | None = None,
    present_until: str | int | None = None,
    walks: str = "shortest",
    measure: str | Iterable[str] | None = None,
    time_scale: DurationLike | None = None,
    samples: int | None = None,
    seed: int = 0,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """Closeness and betweenness: a row for each node.

    Args:
        events: Files, a table, or what `load` returned.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        min_wait: The least wait. By default, any wait above 0 is enough.
        present_until: A column. Each event is a link that can be crossed until then.
        walks: Which walks are optimal: "shortest", "fastest" or "foremost".
        measure: "closeness", "betweenness" or both, which is the default.
        time_scale: T in the closeness 1 / (time taken + T). By default, one unit of the times.
        samples: Estimate from this many nodes, and give standard errors.
        seed: Chooses the samples.
    """
    question = CentralityOptions.parse(
        dt, min_wait, present_until, walks, measure, time_scale, samples, seed
    )
    call = Call(
        events, common, question.paths.named_waits, partial(_reading, question.paths, events)
    )
    return call.frame(centralities.centrality(call.events, question, call.space))


@checked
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
    changes: bool = False,
    route: str | None = None,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """Distances and latencies: a row for each pair of nodes with a time-respecting path.

    Args:
        events: Files, a table, or what `load` returned.
        sources: The nodes to start from, as with the command's --from.
        all_pairs: Start from every node.
        targets: Keep only paths to these nodes, as with --to.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        min_wait: The least wait. By default, any wait above 0 is enough.
        present_until: A column. Each event is a link that can be crossed until then.
        profile: Give every optimal departure and arrival, instead of a row for each pair.
        changes: With trips, also give the fewest changes of vehicle.
        route: List the hops of one "shortest", "fastest" or "foremost" path between two nodes.
    """
    if targets is not None and not (targets := several(targets)):
        raise UsageError("targets is empty; name a node, or leave it out to get all of them")
    question = PathOptions.parse(
        sources, all_pairs, targets, dt, min_wait, present_until, profile, changes, route
    )
    adapt = partial(_reading, question, events)
    call = Call(events, common, question.named_waits, adapt, uses_keep=route is not None)
    return call.frame(find_paths(call.events, question, call.space))


def _reading(question: PathOptions, events: Source, options: ReadOptions) -> ReadOptions:
    """`load` knows the column of `present_until` as `end`."""
    is_loaded = isinstance(events, Network) and question.lasting
    return question.reading(replace(options, end=None) if is_loaded else options)
