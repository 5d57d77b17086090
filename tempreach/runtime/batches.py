"""Walking long arrays a batch at a time, so that temporary values stay small."""

from collections.abc import Iterator

from tempreach.runtime.spills import Spills


class Batches:
    def __init__(self, rows: int, spills: Spills) -> None:
        #: Rows to handle at a time. A thread may use a few hundred bytes for each.
        self.rows = rows
        #: Whether the caller keeps a whole result in memory, as the Python functions do.
        self.are_all_kept = False
        self._spills = spills

    def spans(self, count: int, rows: int | None = None) -> Iterator[slice]:
        """Consecutive batches of `range(count)`. Spilled pages left behind are unmapped."""
        rows = rows or self.rows
        for low in range(0, count, rows):
            yield slice(low, min(low + rows, count))
            self._spills.trim()
