"""The random model of Badie-Modiri et al.: a Poisson process on each link of a G(n, p) graph."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl

from tempreach.analysis.generate.graphs import erdos_renyi
from tempreach.model.result import ResultTable
from tempreach.options.generating import PoissonModel
from tempreach.runtime.workspace import Workspace

# Fixed, so that the events depend on the seed alone.
_BLOCK = 1 << 16
_SCHEMA = {"source": pl.Int64, "target": pl.Int64, "time": pl.Float64}


def generate_poisson(model: PoissonModel, space: Workspace) -> ResultTable:
    """The links' processes add up to one process, whose events each pick a link at random."""
    links = erdos_renyi(model.nodes, model.degree, model.seed, space)
    expected = len(links) * model.rate * model.duration
    blocks = math.ceil(expected / _BLOCK)

    def block(number: int) -> pl.DataFrame:
        random = np.random.default_rng([model.seed, 1, number])
        count = random.poisson(expected / blocks)
        times = (number + np.sort(random.random(count))) * (model.duration / blocks)
        pairs = links.take(random.integers(len(links), size=count), axis=0).astype(np.int64)
        return pl.DataFrame({"source": pairs[:, 0], "target": pairs[:, 1], "time": times})

    def batches() -> Iterator[pl.DataFrame]:
        return space.threads.map(block, range(blocks))

    return ResultTable(pl.DataFrame(schema=_SCHEMA), batches, facts={"links": len(links)})
