"""The random model of Badie-Modiri et al.: a Poisson process on each link of a G(n, p) graph."""

import math
from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.model.result import ResultTable
from tempreach.options.questions import PoissonModel
from tempreach.runtime.workspace import Workspace

# Fixed, so that the events depend on the seed alone.
_BLOCK = 1 << 16
_SCHEMA = {"source": pl.Int64, "target": pl.Int64, "time": pl.Float64}


def generate_poisson(model: PoissonModel, space: Workspace) -> ResultTable:
    """The links' processes add up to one process, whose events each pick a link at random."""
    links = _links(model, space)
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


def _links(model: PoissonModel, space: Workspace) -> NDArray[np.uint32]:
    """Skips over the numbered pairs in geometric strides (Batagelj and Brandes, 2005)."""
    pairs = model.nodes * (model.nodes - 1) // 2
    chance = model.degree / (model.nodes - 1)
    expected = pairs * chance
    room = int(expected + 10 * math.sqrt(expected)) + _BLOCK
    space.memory.require(8 * room, f"{expected:,.0f} links")
    links = np.empty((room, 2), np.uint32)
    random = np.random.default_rng([model.seed, 0])
    count, last = 0, -1
    while chance and last < pairs:
        strides = np.minimum(random.geometric(chance, _BLOCK), pairs + 1)
        # Cut off in floating point first, since the sum of long strides could overflow.
        needed = np.searchsorted(np.cumsum(strides, dtype=np.float64), 2.0 * pairs + 2) + 1
        numbers = last + np.cumsum(strides[:needed])
        last, numbers = int(numbers[-1]), numbers[numbers < pairs]
        # Pair (low, high) has the number high (high - 1) / 2 + low.
        high = ((1 + np.sqrt(1 + 8.0 * numbers)) / 2).astype(np.int64)
        high -= high * (high - 1) // 2 > numbers
        high += high * (high + 1) // 2 <= numbers
        links[count : count + len(numbers)] = np.stack([numbers - high * (high - 1) // 2, high], 1)
        count += len(numbers)
    return links[:count]
