"""Running searches for many sources within the memory cap.

A round gives each thread a slice of the sources, and they pass the events side by side. What a
search will hold is not known in advance, so one that outgrows its budget gives up, and the round
is done again in a leaner way: fewer sources a search, then one search at a time, then for a
profile, fewer targets. None of this changes the rows.
"""

import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from operator import methodcaller

import numpy as np

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.paths import MOST_SOURCES, Columns, PathSearch, Query, search_bytes
from tempreach.runtime.monitor import Advance
from tempreach.runtime.workspace import Workspace

_VECTOR_LANES = 8
# Beyond this size, more sources a search cost memory without saving time.
_COMFORTABLE_BYTES = 512 << 20
# A search's arrays are rounded up to huge pages.
_ROUNDING_BYTES = 16 << 20
_FIRST_STEP_EVENTS = 1 << 14
_STEP_SECONDS = 0.1
_SPLIT_PROFILE = "one source's profile needs several passes here; more --memory would save time"


class _OverBudget(Exception):
    def __init__(self, search: PathSearch) -> None:
        self.held: int = search.progress.bytes
        self.held_in_profile: int = search.progress.profile_bytes
        self.events_passed: int = search.progress.position


class Rounds:
    def __init__(self, events: EventBlock, rule: Rule, space: Workspace, advance: Advance) -> None:
        """`advance` is told of finished sources."""
        self._events, self._rule, self._space, self._advance = events, rule, space, advance
        self._room = space.memory.available()
        self._threads = space.threads.count
        self._step = min(_FIRST_STEP_EVENTS, space.batches.rows)
        self._most_targets = events.nodes
        self._width = MOST_SOURCES
        limit = min(self._budget(self._threads), _COMFORTABLE_BYTES)
        while self._width > 1 and search_bytes(events, self._width) > limit:
            self._width //= 2

    def batches(self, query: Query) -> Iterator[Columns]:
        """The rows for any number of sources, in order."""
        done = 0
        while done < len(query.sources):
            slices = self._next_slices(query._replace(sources=query.sources[done:]))
            count = sum(len(part.sources) for part in slices)
            try:
                yield from self._round(slices) if count > 1 else self._one_source(slices[0])
            except _OverBudget:
                self._narrow(slices)
                continue
            done += count
            self._advance(count)

    def _budget(self, searches: int) -> int:
        share = self._room // searches
        return share - min(_ROUNDING_BYTES, share // 4)

    def _next_slices(self, left: Query) -> list[Query]:
        width = -(-len(left.sources) // self._threads)
        if width > _VECTOR_LANES:
            width += -width % _VECTOR_LANES
        width = min(width, self._width)
        firsts = range(0, len(left.sources), width)[: self._threads]
        return [left._replace(sources=left.sources[first : first + width]) for first in firsts]

    def _narrow(self, failed: list[Query]) -> None:
        if (width := len(failed[0].sources)) > 1:
            self._width = width // 2
        else:
            self._width, self._threads = 1, len(failed) // 2

    def _one_source(self, query: Query) -> Iterator[Columns]:
        """In as many passes as its targets need."""
        count = self._events.nodes if query.targets is None else len(query.targets)
        done = 0
        while done < count:
            stop = min(done + self._most_targets, count)
            try:
                yield from self._round([_for_targets(query, done, stop, count)])
                done = stop
            except _OverBudget as failure:
                if stop - done < 2 or failure.held_in_profile < failure.held // 8:
                    self._ask_for_more(failure)
                    continue
                if self._most_targets == self._events.nodes:
                    self._space.monitor.note(_SPLIT_PROFILE)
                self._most_targets = (stop - done + 1) // 2

    def _ask_for_more(self, failure: _OverBudget) -> None:
        """Raises, unless much memory has come free in the meantime."""
        growth = min(max(len(self._events) / max(failure.events_passed, 1), 1.5), 8)
        guess = max(int(failure.held * growth), search_bytes(self._events, 1), self._room)
        self._space.memory.require(guess + _ROUNDING_BYTES, "the paths from even one source")
        self._room = guess + _ROUNDING_BYTES

    def _round(self, slices: list[Query]) -> Iterator[Columns]:
        """Raises `_OverBudget` before the first row or not at all."""
        # Changes of vehicle take a second search, which finds the same pairs in the same order.
        ways = (False, True) if slices[0].changes else (False,)
        budget, rows = self._budget(len(slices) * len(ways)), max(self._space.batches.rows // 2, 1)
        with ExitStack() as stack:
            searches = [
                stack.enter_context(
                    closing(PathSearch(self._events, self._rule, part, budget, way))
                )
                for way in ways
                for part in slices
            ]
            while not searches[0].progress.finished:
                self._pass_some_events(searches)
            for number, search in enumerate(searches[: len(slices)]):
                batches = search.batches(rows)
                if search.query.changes:
                    batches = map(
                        _with_changes, batches, searches[len(slices) + number].batches(rows)
                    )
                yield from batches

    def _pass_some_events(self, searches: list[PathSearch]) -> None:
        """Steps are kept short, to allow interrupts, whatever an event costs."""
        began = time.perf_counter()
        step = methodcaller("advance", self._step)
        list(self._space.threads.map(step, searches) if len(searches) > 1 else map(step, searches))
        self._space.spills.trim()
        for search in searches:
            if search.progress.over_budget:
                raise _OverBudget(search)
        if time.perf_counter() - began < _STEP_SECONDS:
            self._step = min(self._step * 2, self._space.batches.rows)
        else:
            self._step = max(self._step // 2, 1)


def _with_changes(by_hop: Columns, by_vehicle: Columns) -> Columns:
    return by_hop | {"changes": by_vehicle["distance"] - 1}


def _for_targets(query: Query, first: int, stop: int, count: int) -> Query:
    if stop - first == count:
        return query
    if query.targets is None:
        return query._replace(targets=np.arange(first, stop, dtype=np.uint32))
    return query._replace(targets=query.targets[first:stop])
