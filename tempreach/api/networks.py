"""Loading events, looking at them, and making random ones."""

from typing import Any, Unpack

import polars as pl

from tempreach.analysis import generate as generators
from tempreach.analysis import inspect as inspection
from tempreach.analysis.shuffle import output as shuffles
from tempreach.api.call import Call, Source, workspace
from tempreach.api.checks import checked
from tempreach.api.keywords import Common, Running
from tempreach.api.network import Network
from tempreach.errors import UsageError
from tempreach.options.choices import (
    DEFAULT_PRECISION,
)
from tempreach.options.durations import DurationLike
from tempreach.options.questions import (
    CountOptions,
    PoissonModel,
    WaitLimits,
)
from tempreach.options.shuffling import ShuffleOptions


@checked
def load(events: Source, **common: Unpack[Common]) -> Network:
    """Reads events once, for any number of questions.

    The reading keywords are fixed from here on. The others become the defaults of later calls.

    Args:
        events: A path, a list of paths, or a table of polars, pandas, pyarrow or DuckDB.
    """
    return Call(events, common).network


@checked
def inspect(
    events: Source,
    dt: DurationLike = "inf",
    *,
    min_wait: DurationLike | None = None,
    precision: int = DEFAULT_PRECISION,
    **common: Unpack[Common],
) -> dict[str, Any]:
    """How the events are read, their counts and their waiting times, as `inspect --json` gives.

    Args:
        events: Files, a table, or what `load` returned.
        dt: A waiting limit to check against the times, and to give the memory of `estimate` for.
        min_wait: The least wait. By default, any wait above 0 is enough.
        precision: The precision to give the memory of `estimate` for.
    """
    limits, counting = WaitLimits.parse(dt, min_wait), CountOptions(precision=precision)
    call = Call(events, common, [limits])
    return inspection.inspect(call.events, limits, counting, call.space)


@checked
def shuffle(events: Source, model: str, *, seed: int = 0, **common: Unpack[Common]) -> pl.DataFrame:
    """The events, randomised by a null model: a row for each, in order of time.

    Args:
        events: Files, a table, or what `load` returned.
        model: What to keep: "timestamp", "instant-event", "link", "connected-link",
            "topology-constrained-link", "timeline", "weight-constrained-timeline",
            "activity-constrained-timeline" or "inter-event".
        seed: Chooses the shuffle.
    """
    shuffling = ShuffleOptions(model, seed)
    if common.get("keep"):
        raise UsageError("shuffled events are not rows of the input, so they cannot keep columns")
    call = Call(events, common)
    return call.frame(shuffles.shuffle(call.events, shuffling, call.space))


@checked
def generate_poisson(
    *,
    nodes: int,
    degree: float,
    duration: float,
    rate: float = 1.0,
    seed: int = 0,
    **running: Unpack[Running],
) -> pl.DataFrame:
    """An Erdős–Rényi graph with a Poisson process on each link: a row for each event.

    Args:
        nodes: The number of nodes.
        degree: The mean number of links at a node.
        duration: Times run from 0 to this.
        rate: Events per link and unit of time.
        seed: Chooses the network.
    """
    model = PoissonModel(nodes, degree, duration, rate, seed)
    return generators.generate_poisson(model, workspace(running)).collect()
