"""Loading events, looking at them, and making random ones."""

from dataclasses import replace
from typing import Any, Unpack

import polars as pl

from tempreach.analysis import inspect as inspection
from tempreach.analysis.generate import activation, poisson
from tempreach.analysis.shuffle import output as shuffles
from tempreach.api.call import Call, Source, workspace
from tempreach.api.checks import checked
from tempreach.api.keywords import Common, FilePath, Running
from tempreach.api.network import Network
from tempreach.errors import UsageError
from tempreach.options.choices import (
    DEFAULT_PRECISION,
)
from tempreach.options.durations import DurationLike
from tempreach.options.generating import ActivationModel, Gaps, PoissonModel, parse_graph
from tempreach.options.questions import (
    CountOptions,
    WaitLimits,
)
from tempreach.options.reading import Column, ReadOptions
from tempreach.options.shuffling import ShuffleOptions


@checked
def load(events: Source, **common: Unpack[Common]) -> Network:
    """Reads events once, for any number of questions.

    The reading keywords are fixed from here on. The others become the defaults of later calls.

    Args:
        events: A path, a list of paths, or a table of polars, pandas, pyarrow or DuckDB.
    """
    return Call(events, common, uses_keep=True).network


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
    call = Call(events, common, [limits], lambda options: replace(options, any_date=True))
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
    return poisson.generate_poisson(model, workspace(running)).collect()


@checked
def generate_activation(
    *,
    graph: FilePath,
    duration: float,
    nodes: int | None = None,
    degree: float | None = None,
    gaps: str = "exponential",
    exponent: float | None = None,
    branching: float | None = None,
    decay: float | None = None,
    rate: float = 1.0,
    on: str = "links",
    seed: int = 0,
    source: Column | None = None,
    target: Column | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    **running: Unpack[Running],
) -> pl.DataFrame:
    """A stationary process on each link or node of a graph: a row for each event.

    Args:
        graph: "erdos-renyi", "regular", "barabasi-albert", "lattice", or a file of links.
        duration: Times run from 0 to this.
        nodes: The number of nodes, unless the graph is a file.
        degree: The mean number of links at a node, unless the graph is a file.
        gaps: "exponential", "power-law" or "hawkes".
        exponent: That of the power law's density: above 2, and 2.5 by default.
        branching: For "hawkes": how many events each event brings about, 0.5 by default.
        decay: For "hawkes": the rate at which an event's effect fades, by default `rate`.
        rate: Events per process and unit of time.
        on: "links", or "nodes", each of which picks one of its links for each event.
        seed: Chooses the network.
        source: The column of a file with one node of each link.
        target: The column with the other.
        header: Whether the file's first row names the columns.
        separator: The file's field separator.
        encoding: The file's text encoding.
    """
    reading = ReadOptions(source, target, header=header, separator=separator, encoding=encoding)
    process = Gaps(gaps, exponent, branching, decay)
    model = ActivationModel(
        parse_graph(graph, nodes, degree, reading), process, duration, rate, on, seed
    )
    return activation.generate_activation(model, workspace(running)).collect()
