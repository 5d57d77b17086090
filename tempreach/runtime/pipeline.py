"""Stages that each take the same items in order, overlapped on a fixed number of threads."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

#: The most items that may be under way at once.
DEPTH = 6


def in_background(work: Callable[[], Outcome]) -> Future[Outcome]:
    outcome: Future[Outcome] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as failure:
            outcome.set_exception(failure)

    threading.Thread(target=run, daemon=True).start()
    return outcome


class Abandon(Exception):
    """Stops a pipeline between two items. It never hides a real failure of another stage."""


@dataclass(eq=False)
class Stage:
    work: Callable[[int, Any], None]
    after: Sequence["Stage"] = ()
    done: int = 0
    busy: bool = False


class Pipeline(Generic[Item]):
    def __init__(self, items: Iterator[Item], depth: int = DEPTH) -> None:
        """Making the items is the first stage."""
        self._items, self._depth = items, depth
        self._under_way: dict[int, Item] = {}
        self._total: int | None = None
        self._source = Stage(self._make)
        self._stages = [self._source]
        self._changed = threading.Condition()
        self._failure: BaseException | None = None

    @property
    def stopping(self) -> bool:
        """Lets a long stage give up early."""
        return self._failure is not None

    def add(self, work: Callable[[int, Item], None], after: Sequence[Stage] = ()) -> Stage:
        """`work` gets each item's number and the item."""
        self._stages.append(Stage(work, [self._source, *after]))
        return self._stages[-1]

    def run(self, threads: int) -> None:
        helpers = [
            threading.Thread(target=self._serve, daemon=True)
            for _ in range(min(threads, len(self._stages)) - 1)
        ]
        try:
            for helper in helpers:
                helper.start()
        except BaseException as failure:
            self._fail(failure)
        self._serve()
        for helper in filter(threading.Thread.is_alive, helpers):
            helper.join()
        # Stages refer back to the pipeline, and hold much memory.
        self._stages.clear()
        self._under_way.clear()
        del self._source, self._items
        if self._failure is not None:
            try:
                raise self._failure
            finally:
                self._failure = None

    def _make(self, number: int, _: None) -> None:
        try:
            self._under_way[number] = next(self._items)
        except StopIteration:
            self._total = number

    def _serve(self) -> None:
        try:
            while stage := self._claim():
                stage.work(stage.done, self._under_way.get(stage.done))
                with self._changed:
                    stage.done += stage.done != self._total
                    stage.busy = False
                    self._changed.notify_all()
        except BaseException as failure:
            self._fail(failure)

    def _fail(self, failure: BaseException) -> None:
        with self._changed:
            if self._failure is None or isinstance(self._failure, Abandon):
                self._failure = failure
            self._changed.notify_all()

    def _claim(self) -> Stage | None:
        with self._changed:
            while not self.stopping:
                slowest = min(stage.done for stage in self._stages)
                self._under_way.pop(slowest - 1, None)
                if slowest == self._total:
                    break
                ready = [
                    stage
                    for stage in self._stages
                    if not stage.busy
                    and stage.done != self._total
                    and stage.done < slowest + self._depth
                    and all(earlier.done > stage.done for earlier in stage.after)
                ]
                if ready:
                    # Making items comes first: every other stage would run dry without it.
                    stage = min(ready, key=lambda stage: (stage is not self._source, stage.done))
                    stage.busy = True
                    return stage
                self._changed.wait()
        return None
