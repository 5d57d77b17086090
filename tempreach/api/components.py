"""Questions about events: what each can affect, and how that grows with δt."""

from collections.abc import Iterable
from typing import Unpack

import polars as pl

from tempreach.analysis import component as components
from tempreach.analysis import estimate as sizes
from tempreach.analysis import event_graph as links
from tempreach.analysis import exact_max as largest
from tempreach.analysis.sweep import run as sweeps
from tempreach.api.call import Call, Source, time_text
from tempreach.api.checks import checked
from tempreach.api.keywords import Common, Label
from tempreach.options.choices import (
    DEFAULT_MISS_PROBABILITY,
    DEFAULT_PRECISION,
    DIRECTIONS,
    MEASURES,
)
from tempreach.options.durations import DurationLike
from tempreach.options.questions import (
    CertaintyOptions,
    CountOptions,
    NullOptions,
    Roots,
    SizeOptions,
    SweepOptions,
    WaitLimits,
    component_listing,
    require_choice,
    several,
)


@checked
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
    """The size of every event's component: a row for each input row.

    Args:
        events: Files, a table, or what `load` returned.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        min_wait: The least wait. By default, any wait above 0 is enough.
        direction: "out" for what an event can affect, "in" for what can affect it, or "both".
        measure: The kinds of size to give. "mass" is one more, which needs a finite `dt`.
        precision: Sketches have 2**precision registers. Each step of 2 halves the error.
        seed: Chooses the hashes and the random draws.
        exact: Count exactly, instead of estimating.
        waiting: "fixed", or "exponential" for random limits whose mean is dt.
        transmission: The probability that an event passes anything on.
        runs: Repeat with so many seeds, and give means and standard deviations.
    """
    limits = WaitLimits.parse(dt, min_wait, waiting)
    sizing = SizeOptions.parse(
        direction, measure, precision, seed, exact, waiting, transmission, runs
    )
    call = Call(events, common, [limits], uses_keep=True)
    return call.frame(sizes.estimate(call.events, limits, sizing, call.space))


@checked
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
    """The event with the largest component, and its exact sizes: one row.

    Args:
        events: Files, a table, or what `load` returned.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        min_wait: The least wait. By default, any wait above 0 is enough.
        by: The size to maximise: "events", "nodes" or "lifetime".
        direction: "out" for what an event can affect, or "in" for what can affect it.
        miss_probability: The chance of missing the largest component. With 0, it is proved.
        tolerance: Accept a component that is smaller than the largest by this share.
        precision: Sketches have 2**precision registers. Each step of 2 halves the error.
        seed: Chooses the hashes.
    """
    limits, search = WaitLimits.parse(dt, min_wait), CertaintyOptions(miss_probability, tolerance)
    counting = CountOptions((require_choice(by, MEASURES, "--by"),), precision, seed)
    require_choice(direction, DIRECTIONS, "--direction")
    call = Call(events, common, [limits], uses_keep=True)
    return call.frame(
        largest.exact_max(call.events, limits, direction, counting, search, call.space)[0]
    )


@checked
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
    tree: bool = False,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The exact component of rows or nodes: a row for each of its events, or of its nodes.

    Args:
        events: Files, a table, or what `load` returned.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        row: The rows to start from.
        node: The nodes to start from.
        at: The time at which the nodes start.
        min_wait: The least wait. By default, any wait above 0 is enough.
        direction: "out" for what an event can affect, or "in" for what can affect it.
        by_node: Give a row for each node that is reached.
        tree: With `by_node`, add who passed it to each node, and in which row.
    """
    limits, roots = (
        WaitLimits.parse(dt, min_wait),
        Roots(several(row), several(node), time_text(at)),
    )
    require_choice(direction, DIRECTIONS, "--direction")
    listing = component_listing(by_node, tree)
    call = Call(events, common, [limits], uses_keep=listing != "nodes")
    return call.frame(
        components.component(call.events, limits, direction, roots, listing, call.space)
    )


@checked
def event_graph(
    events: Source,
    dt: DurationLike,
    *,
    min_wait: DurationLike | None = None,
    reduced: bool = False,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The weighted event graph: a row for each link.

    Args:
        events: Files, a table, or what `load` returned.
        dt: The longest wait at a node: a number, a string like "6h" or "inf", or a timedelta.
        min_wait: The least wait. By default, any wait above 0 is enough.
        reduced: Leave out links that others imply.
    """
    limits = WaitLimits.parse(dt, min_wait)
    call = Call(events, common, [limits])
    return call.frame(links.event_graph(call.events, limits, reduced, call.space))


@checked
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
    null: str | None = None,
    replicas: int | None = None,
    **common: Unpack[Common],
) -> pl.DataFrame:
    """The largest and mean component sizes: a row for each δt.

    Args:
        events: Files, a table, or what `load` returned.
        dt: "auto", a list of waiting limits, or "LOW:HIGH:COUNT" for log-spaced ones.
        min_wait: The least wait. By default, any wait above 0 is enough.
        direction: "out" for what an event can affect, "in" for what can affect it, or "both".
        measure: The kinds of size to give. "mass" is one more, which needs a finite `dt`.
        precision: Sketches have 2**precision registers. Each step of 2 halves the error.
        seed: Chooses the hashes and the random draws.
        exact: Count exactly, instead of estimating.
        waiting: "fixed", or "exponential" for random limits whose mean is dt.
        transmission: The probability that an event passes anything on.
        runs: Repeat with so many seeds, and give means and standard deviations.
        weak: Also give weak components, which ignore the direction of following.
        exact_max: Make the maxima exact, and name their rows.
        miss_probability: The chance of missing the largest component. With 0, it is proved.
        null: Also sweep shuffles of the events, by this model of `shuffle`.
        replicas: The number of shuffles for `null`, 20 by default.
    """
    sizing = SizeOptions.parse(
        direction, measure, precision, seed, exact, waiting, transmission, runs
    )
    sweeping = SweepOptions.parse(
        dt, min_wait, sizing, weak, exact_max, miss_probability, NullOptions.parse(null, replicas)
    )
    call = Call(events, common, sweeping.named_waits)
    return call.frame(sweeps.sweep(call.events, sweeping, call.space))
