"""Narrowing a traversal to the events that start within a stretch of time."""

from dataclasses import KW_ONLY, fields, replace
from itertools import accumulate

import numpy as np

from tempreach.core.base.events import EventBlock
from tempreach.frozen import frozen
from tempreach.model.traversal import Traversal


@frozen
class Excerpt(Traversal):
    """A traversal for plans to run on. Its positions are its own, and lead back to no rows."""

    _: KW_ONLY
    whole: Traversal
    first: int
    last: int
    #: The blocks of the whole that have such events, and the first position of each, then the end.
    numbers: list[int]
    bounds: list[int]

    def __len__(self) -> int:
        return self.bounds[-1]

    @property
    def block_count(self) -> int:
        return len(self.numbers)

    def first_position(self, number: int) -> int:
        return self.bounds[number]

    def block(self, number: int, hashed: bool = False) -> EventBlock:
        block = self.whole.block(self.numbers[number], hashed)
        if len(block) > self.bounds[number + 1] - self.bounds[number]:
            block = _within(block, self.first, self.last)
        return replace(block, first_position=self.bounds[number])


class Excerpts:
    """Looks at every block once, so that an excerpt loads only those that it needs."""

    def __init__(self, whole: Traversal) -> None:
        def outline(number: int) -> tuple[int, int, int]:
            starts = whole.block(number).start
            return int(starts.min()), int(starts.max()), len(starts)

        self._whole = whole
        self._outlines = list(whole.space.threads.map(outline, range(whole.block_count)))

    def between(self, first: int, last: int) -> Traversal:
        """Both ticks are included."""
        whole, counts = self._whole, {}
        for number, (earliest, latest, count) in enumerate(self._outlines):
            if latest < first or last < earliest:
                continue
            if earliest < first or last < latest:
                count = len(_within(whole.block(number), first, last))
            if count:
                counts[number] = count
        return Excerpt(
            **{field.name: getattr(whole, field.name) for field in fields(Traversal)},
            whole=whole,
            first=first,
            last=last,
            numbers=list(counts),
            bounds=[0, *accumulate(counts.values())],
        )


def _within(block: EventBlock, first: int, last: int) -> EventBlock:
    return block.taken(np.flatnonzero((block.start >= first) & (block.start <= last)))
