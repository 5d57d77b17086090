"""Stages that each take numbered chunks in order, overlapped on a fixed number of threads."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from typing import TypeVar

Outcome = TypeVar("Outcome")

#: How many chunks the fastest stage may be ahead of the slowest.
DEPTH = 4


def in_background(work: Callable[[], Outcome]) -> Future[Outcome]:
    outcome: Future[Outcome] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as failure:
            outcome.set_exception(failure)

    threading.Thread(target=run, daemon=True).start()
    return outcome


@dataclass(eq=False)
class Stage:
    work: Callable[[int], None]
    after: Sequence["Stage"] = ()
    done: int = 0
    busy: bool = False


class Pipeline:
    def __init__(self) -> None:
        self._stages: list[Stage] = []
        self._changed = threading.Condition()
        self._failure: BaseException | None = None

    @property
    def stopping(self) -> bool:
        """Lets a long stage give up early."""
        return self._failure is not None

    def add(self, work: Callable[[int], None], after: Sequence[Stage] = ()) -> Stage:
        self._stages.append(Stage(work, after))
        return self._stages[-1]

    def run(self, chunks: int, threads: int) -> None:
        helpers = [
            threading.Thread(target=self._serve, args=(chunks,), daemon=True)
            for _ in range(min(threads, len(self._stages)) - 1)
        ]
        for helper in helpers:
            helper.start()
        self._serve(chunks)
        for helper in helpers:
            helper.join()
        self._stages.clear()  # stages may refer back to the pipeline, and hold much memory
        if self._failure is not None:
            raise self._failure

    def _serve(self, chunks: int) -> None:
        try:
            while stage := self._claim(chunks):
                stage.work(stage.done)
                with self._changed:
                    stage.done += 1
                    stage.busy = False
                    self._changed.notify_all()
        except BaseException as failure:
            with self._changed:
                self._failure = self._failure or failure
                self._changed.notify_all()

    def _claim(self, chunks: int) -> Stage | None:
        with self._changed:
            while not self.stopping:
                slowest = min((stage.done for stage in self._stages), default=chunks)
                if slowest == chunks:
                    break
                ready = [
                    stage
                    for stage in self._stages
                    if not stage.busy
                    and stage.done < min(chunks, slowest + DEPTH)
                    and all(earlier.done > stage.done for earlier in stage.after)
                ]
                if ready:
                    stage = min(ready, key=lambda stage: stage.done)
                    stage.busy = True
                    return stage
                self._changed.wait()
        return None
