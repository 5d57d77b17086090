"""A stationary process on each link of a graph, or on each node."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.generate.graphs import GRAPH_MAKERS, Links
from tempreach.core.order import sort_in_place
from tempreach.core.random import NodeNumbers, Processes, hash_each, subkey
from tempreach.io.read.graph import read_graph
from tempreach.model.result import ResultTable
from tempreach.options.generating import ActivationModel, RandomGraph
from tempreach.runtime.workspace import Workspace

Times = NDArray[np.float64]
#: The number of a process, and a time at which it is active, for each event.
Activations = tuple[NodeNumbers, Times]

#: Each window of time looks at every process, so it should have an event for every few of them.
_PROCESSES_PER_EVENT = 16
_BYTES_PER_EVENT = 80
_KEY_PROCESSES, _KEY_CHOICES = 201, 202


def generate_activation(model: ActivationModel, space: Workspace) -> ResultTable:
    graph, labels = model.graph, None
    if isinstance(graph, RandomGraph):
        links = GRAPH_MAKERS[graph.kind](graph.nodes, graph.degree, model.seed, space)
    else:
        links, labels = read_graph(graph.path, graph.reading, space)
    hosts = _EachNode(links, model.seed, space) if model.on == "nodes" else _EachLink(links)
    model.require_feasible(len(hosts))

    def named(nodes: NodeNumbers) -> pl.Series:
        return pl.Series(nodes, dtype=pl.Int64) if labels is None else labels.gather(nodes)

    def frame(activations: Activations) -> pl.DataFrame:
        numbers, times = activations
        order = sort_in_place(times.view(np.int64).copy())  # floats from 0 up sort as their bits do
        numbers, times = numbers[order], times[order]
        sources, targets = hosts.ends(numbers, times)
        return pl.DataFrame({"source": named(sources), "target": named(targets), "time": times})

    def batches() -> Iterator[pl.DataFrame]:
        return space.threads.map(frame, _windows(model, len(hosts), space))

    empty = frame((np.empty(0, np.uint32), np.empty(0)))
    return ResultTable(empty, batches, facts={"links": len(links)})


def _windows(model: ActivationModel, count: int, space: Workspace) -> Iterator[Activations]:
    """The activations of one stretch of time after another. Where it is cut changes nothing."""
    expected = count * model.rate * model.duration
    if not expected:
        return
    size = max(space.batches.rows // 4, count // _PROCESSES_PER_EVENT, 1)
    in_flight = size * _BYTES_PER_EVENT * (space.threads.count + 1)
    space.memory.require(Processes.BYTES_EACH * count + in_flight, f"{count:,} processes")
    gaps, key = model.gaps, subkey(model.seed, _KEY_PROCESSES)
    processes = Processes(count, gaps.kind, model.rate, key, **gaps.parameters(model.rate))
    windows = math.ceil(expected / size)
    for number in range(1, windows + 1):
        pieces = processes.until(model.duration * (number / windows), size)
        numbers, times = zip(*pieces, strict=True)
        yield np.concatenate(numbers), np.concatenate(times)


class _EachLink:
    def __init__(self, links: Links) -> None:
        self._links = links

    def __len__(self) -> int:
        return len(self._links)

    def ends(self, numbers: NodeNumbers, _: Times) -> tuple[NodeNumbers, NodeNumbers]:
        pairs = self._links.take(numbers, axis=0)
        return pairs[:, 0], pairs[:, 1]


class _EachNode:
    """Those that have a link. The active one is the source, and picks a neighbour at random."""

    def __init__(self, links: Links, seed: int, space: Workspace) -> None:
        space.memory.require(64 * len(links), f"the neighbours along {len(links):,} links")
        wide = links.astype(np.uint64)
        backward = wide[links[:, 0] != links[:, 1]]
        pairs = np.concatenate(
            [wide[:, 0] << 32 | wide[:, 1], backward[:, 1] << 32 | backward[:, 0]]
        )
        del wide, backward
        pairs.sort()
        self._neighbours = pairs.astype(np.uint32)
        owners = (pairs >> 32).astype(np.int32)
        self._firsts = np.flatnonzero(np.diff(owners, prepend=-1))
        self._degrees = np.diff(self._firsts, append=len(pairs))
        self._nodes = owners[self._firsts].astype(np.uint32)
        self._key = subkey(seed, _KEY_CHOICES)

    def __len__(self) -> int:
        return len(self._nodes)

    def ends(self, numbers: NodeNumbers, times: Times) -> tuple[NodeNumbers, NodeNumbers]:
        random = (hash_each(self._key, numbers, times.view(np.int64)) >> 1).view(np.int64)
        places = self._firsts[numbers] + random % self._degrees[numbers]
        return self._nodes[numbers], self._neighbours[places]
