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

from tempreach.core.paths import MOST_SOURCES, Columns, Query, Search, search_bytes
from tempreach.core.view import Rule, View
from tempreach.monitor import Advance
from tempreach.workspace import Workspace

_VECTOR_LANES = 8
# Beyond this size, more sources a search cost memory without saving time.
_COMFORTABLE_BYTES = 512 << 20
# A search's arrays are rounded up to huge pages.
_ROUNDING_BYTES = 16 << 20
_FIRST_STEP_EVENTS = 1 << 14
_STEP_SECONDS = 0.1


class _OverBudget(Exception):
    def __init__(self, search: Search) -> None:
        self.held: int = search.progress.bytes
        self.held_in_profile: int = search.progress.profile_bytes
        self.events_passed: int = search.progress.position


class Rounds:
    def __init__(self, events: View, rule: Rule, space: Workspace, advance: Advance) -> None:
        """`advance` is told of finished sources."""
        self._events, self._rule, self._space, self._advance = events, rule, space, advance
        self._room = space.available()
        self._threads = space.threads
        self._step = min(_FIRST_STEP_EVENTS, space.batch_rows)
        self._width = MOST_SOURCES
        limit = min(self._budget(self._threads), _COMFORTABLE_BYTES)
        while self._width > 1 and search_bytes(events, self._width) > limit:
            self._width //= 2

    def batches(self, query: Query) -> Iterator[Columns]:
        """The rows for any number of sources, in order."""
        done = 0
        while done < len(query.sources):
            slices = self._next_slices(query._replace(sources=query.sources[done:]))
            try:
                yield from self._round(slices)
            except _OverBudget as failure:
                if self._economize(slices):
                    continue
                yield from self._by_targets(slices[0], failure)
            finished = sum(len(part.sources) for part in slices)
            done += finished
            self._advance(finished)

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

    def _economize(self, failed: list[Query]) -> bool:
        if (width := len(failed[0].sources)) > 1:
            self._width = width // 2
        elif len(failed) > 1:
            self._threads = len(failed) // 2
        return width > 1 or len(failed) > 1

    def _by_targets(self, query: Query, failure: _OverBudget) -> Iterator[Columns]:
        """The rows of one source, which did not fit at once."""
        targets = query.targets
        if targets is None:
            targets = np.arange(self._events.nodes, dtype=np.uint32)
        if len(targets) < 2 or failure.held_in_profile < failure.held // 8:
            self._ask_for_more(failure)
            parts = [targets]
        else:
            parts = np.array_split(targets, 2)
        for part in parts:
            narrower = query._replace(targets=part)
            try:
                yield from self._round([narrower])
            except _OverBudget as again:
                yield from self._by_targets(narrower, again)

    def _ask_for_more(self, failure: _OverBudget) -> None:
        """Raises, unless much memory has come free in the meantime."""
        growth = min(max(len(self._events) / max(failure.events_passed, 1), 1.5), 8)
        guess = max(int(failure.held * growth), search_bytes(self._events, 1), self._room)
        self._space.require(guess + _ROUNDING_BYTES, "the paths from even one source")
        self._room = guess + _ROUNDING_BYTES

    def _round(self, slices: list[Query]) -> Iterator[Columns]:
        """Raises `_OverBudget` before the first row or not at all."""
        budget = self._budget(len(slices))
        with ExitStack() as stack:
            searches = [
                stack.enter_context(closing(Search(self._events, self._rule, part, budget)))
                for part in slices
            ]
            while not searches[0].progress.finished:
                self._pass_some_events(searches)
            for search in searches:
                yield from search.batches(max(self._space.batch_rows // 2, 1))

    def _pass_some_events(self, searches: list[Search]) -> None:
        """Steps are kept short, to allow interrupts, whatever an event costs."""
        began = time.perf_counter()
        step = methodcaller("advance", self._step)
        list(self._space.map(step, searches) if len(searches) > 1 else map(step, searches))
        self._space.trim()
        for search in searches:
            if search.progress.over_budget:
                raise _OverBudget(search)
        if time.perf_counter() - began < _STEP_SECONDS:
            self._step = min(self._step * 2, self._space.batch_rows)
        else:
            self._step = max(self._step // 2, 1)
