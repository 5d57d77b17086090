"""Walking long arrays a batch at a time, so that temporary values stay small."""

from collections.abc import Callable, Iterator

from tempreach.runtime.spills import Spills
from tempreach.runtime.threads import Outcome, Threads


class Batches:
    def __init__(self, rows: int, threads: Threads, spills: Spills) -> None:
        #: Rows to handle at a time. A thread may use a few hundred bytes for each.
        self.rows = rows
        self._threads, self._spills = threads, spills

    def spans(self, count: int, rows: int | None = None) -> Iterator[slice]:
        """Consecutive batches of `range(count)`. Spilled pages left behind are unmapped."""
        rows = rows or self.rows
        for low in range(0, count, rows):
            yield slice(low, min(low + rows, count))
            self._spills.trim()

    def each_span(self, count: int, work: Callable[[slice], Outcome]) -> list[Outcome]:
        """`work` on every batch of `range(count)`, on all threads."""
        spans = self.spans(count)
        return list(map(work, spans) if count <= self.rows else self._threads.map(work, spans))
