"""Degrees of events with two nodes, from the distinct pairs. They are exact at any size."""

import numpy as np
from numpy.typing import NDArray

from tempreach.model.traversal import Traversal
from tempreach.runtime.columns import Packed, PackedColumn
from tempreach.runtime.sorting import sort_columns

Counts = NDArray[np.int64]


def pair_degrees(traversal: Traversal) -> dict[str, Counts]:
    """By direction. A pair is one integer, with its source in the upper half."""
    space, directed, pairs = (
        traversal.space,
        traversal.empty.directed,
        PackedColumn(traversal.space),
    )

    def pairs_of(number: int) -> Packed:
        block = traversal.block(number)
        source, target = block.source, block.target
        if not directed:
            source, target = np.minimum(source, target), np.maximum(source, target)
        joined = source.astype(np.int64) << 32 | target
        return pairs.packed(_distinct(np.sort(joined[source != target]), -1))

    for piece in space.threads.map(pairs_of, range(traversal.block_count)):
        pairs.append(piece)
    pairs = sort_columns(space, {"pair": pairs}, len(pairs), "pair")["pair"]
    leaving = np.zeros(traversal.nodes, np.int64)
    entering = np.zeros_like(leaving) if directed else leaving
    before = -1
    for span in space.batches.spans(len(pairs)):
        batch = pairs[span]
        fresh, before = _distinct(batch, before), batch[-1]
        np.add.at(leaving, fresh >> 32, 1)
        np.add.at(entering, fresh & 0xFFFFFFFF, 1)
    return {"out": leaving, "in": entering}


def _distinct(ascending: Counts, before: int) -> Counts:
    distinct: Counts = ascending[np.diff(ascending, prepend=before) != 0]
    return distinct
