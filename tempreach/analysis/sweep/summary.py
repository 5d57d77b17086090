"""What a sweep keeps of the sizes of one pass."""

from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from tempreach.engine.plan import Chunk


class Summary:
    def __init__(self, measures: Sequence[str]) -> None:
        self.largest = dict.fromkeys(measures, 0)
        self.total = dict.fromkeys(measures, 0)

    def add(self, name: str, _: Chunk, sizes: NDArray[Any]) -> None:
        """A sink for `Sizer.run`."""
        if name not in self.total or not len(sizes):
            return
        largest = int(sizes.max())
        self.largest[name] = max(self.largest[name], largest)
        if largest * len(sizes) < 2**63:
            self.total[name] += int(sizes.sum())
        else:  # masses, or lifetimes in fine ticks
            self.total[name] += (int((sizes >> 32).sum()) << 32) + int((sizes & 2**32 - 1).sum())
