"""Some consecutive instants of a traversal, which a plan can take like a whole one."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import KW_ONLY, field, replace

import numpy as np

from tempreach.core.base.events import EventBlock
from tempreach.frozen import frozen
from tempreach.model.traversal import Traversal


@frozen
class Stretch(Traversal):
    """Its positions count from 0. It is for planning only, and has no way back to the rows."""

    _: KW_ONLY
    whole: Traversal
    #: Positions of the whole traversal: where each block starts, and where the last one stops.
    borders: list[int] = field(repr=False)

    @classmethod
    def of(cls, whole: Traversal, positions: range, cuts: Iterable[int] = ()) -> "Stretch":
        """Blocks also end at the `cuts`. Neither these nor the ends may divide an instant."""
        inner = {*map(whole.first_position, range(whole.block_count)), *cuts}
        borders = sorted({positions.start, positions.stop, *filter(positions.__contains__, inner)})
        shared = (whole.order, whole.mirrored, whole.node_hashes, whole.space)
        return cls(*shared, whole=whole, borders=borders)

    def __len__(self) -> int:
        return self.borders[-1] - self.borders[0]

    @property
    def block_count(self) -> int:
        return len(self.borders) - 1

    def first_position(self, number: int) -> int:
        return self.borders[number] - self.borders[0]

    def block(self, number: int, hashed: bool = False) -> EventBlock:
        whole, (first, stop) = self.whole, self.borders[number : number + 2]
        holding = bisect_right(range(whole.block_count), first, key=whole.first_position) - 1
        block = whole.block(holding, hashed)
        if stop - first < len(block):
            own = slice(first - block.first_position, stop - block.first_position)
            block = block.taken(np.sort(block.by_position(np.arange(len(block)))[own]))
        return replace(block, first_position=self.first_position(number))
