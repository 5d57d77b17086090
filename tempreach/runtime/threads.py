"""Spreading work over a run's threads. The core, numpy and polars all release the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


class Threads:
    def __init__(self, count: int) -> None:
        self.count = count

    def map(self, work: Callable[[Item], Outcome], items: Iterable[Item]) -> Iterator[Outcome]:
        """`work` on all threads, in order, with only a few items under way."""
        if self.count == 1:
            yield from map(work, items)
            return
        pool = ThreadPoolExecutor(self.count)
        pending: deque[Future[Outcome]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(work, item))
                if len(pending) > self.count:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def ahead(self, items: Iterator[Item]) -> Iterator[Item]:
        """The items, each made on another thread while the one before it is in use."""
        if self.count == 1:
            yield from items
            return
        with ThreadPoolExecutor(1) as pool:
            upcoming: Future[list[Item]] = pool.submit(list, islice(items, 1))
            while made := upcoming.result():
                upcoming = pool.submit(list, islice(items, 1))
                yield made.pop()
