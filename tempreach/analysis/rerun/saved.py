"""The periods and the frontiers that the cache has for one question in one direction."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from tempreach.analysis.rerun.context import Context
from tempreach.analysis.rerun.file_times import LATEST, Arrivals, FileTimes
from tempreach.engine.frontier import FrontierDraft
from tempreach.io.cache.entry import CacheFault, Entry, EntryDraft
from tempreach.io.cache.folder import Cache, witness_of
from tempreach.io.read.cache.parsed_file import ParsedFile
from tempreach.runtime.columns import PackedColumn
from tempreach.runtime.workspace import Workspace

#: The last two serve a stopped run and the next dump. The others are for late or corrected dumps.
_FRONTIERS_KEPT, _LAST_FRONTIERS_KEPT = 4, 2


class Period(NamedTuple):
    low: int
    high: int
    horizon: int
    signature: str
    events: int
    #: None if it could not be saved.
    entry: Entry | None = None

    def append_sizes(self, columns: Mapping[str, PackedColumn]) -> None:
        assert self.entry is not None
        for batch in self.entry.facts["sizes"]:
            for name, column in columns.items():
                column.append(self.entry.integers(batch[name]))


class SavedFrontier(NamedTuple):
    #: It has seen all the arrivals from this time on, and no others.
    time: int
    entry: Entry


class SavedEntries(NamedTuple):
    """All that are there, whether or not they still hold."""

    key: str
    direction: str
    periods: list[Entry]
    frontiers: list[Entry]

    @classmethod
    def find(cls, cache: Cache, key: str, direction: str) -> "SavedEntries":
        return cls(key, direction, cache.entries("sizes", key), cache.entries("frontier", key))

    @property
    def contexts(self) -> set[Context]:
        return {Context(*entry.facts["context"]) for entry in self.periods}


class SavedWork:
    """Those of the entries that hold for the files in this context, and the saving of more."""

    def __init__(
        self,
        entries: SavedEntries,
        files: Sequence[ParsedFile],
        context: Context,
        cache: Cache,
        space: Workspace,
    ) -> None:
        self._entries, self.context, self._cache, self._space = entries, context, cache, space
        self._witnesses = {witness_of(file.source.digest()) for file in files}
        self.times = times = FileTimes(files, entries.direction, context.decimals)
        periods = (
            Period(*e.facts["period"])._replace(entry=e) for e in self._in_context(entries.periods)
        )
        self.periods = [p for p in periods if p.signature == times.signature(p.low, p.horizon)]
        self.frontiers = [
            SavedFrontier(entry.facts["time"], entry)
            for entry in self._in_context(entries.frontiers)
            if entry.facts["signature"] == times.signature(entry.facts["time"])
        ]
        self.can_save = True

    @property
    def outdated_events(self) -> int:
        """How many events of the input's files have saved sizes that no longer hold."""
        holding = {period.entry for period in self.periods}
        own = self._in_context(self._of_this_input(self._entries.periods))
        return sum(Period(*e.facts["period"]).events for e in own if e not in holding)

    def remove_all_but(self, periods: Sequence[Period]) -> None:
        """Keeps the frontiers that hold, and the entries of other inputs."""
        kept = {period.entry for period in periods} | {each.entry for each in self.frontiers}
        own = self._of_this_input(self._entries.periods + self._entries.frontiers)
        self._cache.remove([entry for entry in own if entry not in kept])

    def save_period(
        self, arrivals: Arrivals, lifetime: int, sizes: Mapping[str, PackedColumn], positions: range
    ) -> Period:
        """`lifetime` is the longest in it."""
        horizon = min(arrivals.high + lifetime + self.context.max_wait, LATEST)
        signature = self.times.signature(arrivals.low, horizon)
        period = Period(*arrivals, horizon, signature, len(positions))
        if not self.can_save:
            return period
        with self._tolerating_faults(), self._draft("sizes", arrivals) as draft:
            batches = [
                {name: draft.add_integers(column[span]) for name, column in sizes.items()}
                for span in spans_of(positions, self._space)
            ]
            facts = self._facts(arrivals) | {"period": period[:-1], "sizes": batches}
            return period._replace(entry=draft.finish(facts))
        return period

    def draft_frontier(self, time: int) -> EntryDraft | None:
        """After an arrival at that time."""
        if self.can_save:
            with self._tolerating_faults():
                return self._draft("frontier", Arrivals(time, time))
        return None

    def save_frontier(self, time: int, frontier: FrontierDraft) -> None:
        facts = {"time": time, "signature": self.times.signature(time)}
        with self._tolerating_faults(), frontier.draft:
            entry = frontier.finish(self._facts(Arrivals(time, time)) | facts)
            self.frontiers.append(SavedFrontier(time, entry))

    def thin_frontiers(self, in_use: Sequence[SavedFrontier]) -> None:
        """Removes those that lie closest to their neighbours."""
        kept = sorted(
            (each for each in self.frontiers if each not in in_use), key=lambda f: -f.time
        )
        while len(kept) > _FRONTIERS_KEPT:
            times = [self.times.all.high, *(each.time for each in kept)]
            gaps = [times[at] - times[at + 2] for at in range(len(kept) - _LAST_FRONTIERS_KEPT)]
            surplus = kept.pop(gaps.index(min(gaps)))
            self.frontiers.remove(surplus)
            self._cache.remove([surplus.entry])

    def _in_context(self, entries: list[Entry]) -> list[Entry]:
        return [entry for entry in entries if Context(*entry.facts["context"]) == self.context]

    def _of_this_input(self, entries: list[Entry]) -> list[Entry]:
        return [entry for entry in entries if entry.facts["witness"] in self._witnesses]

    def _facts(self, arrivals: Arrivals) -> dict[str, Any]:
        return {"context": self.context, "witness": self.times.witness(*arrivals)}

    def _draft(self, kind: str, arrivals: Arrivals) -> EntryDraft:
        witness = self.times.witness(*arrivals)
        return self._cache.draft(kind, self._entries.key, witness, unique=True)

    @contextmanager
    def _tolerating_faults(self) -> Iterator[None]:
        """A sweep is not worth starting again just because it cannot be saved."""
        try:
            yield
        except CacheFault as fault:
            if self.can_save:
                self._space.monitor.show_warning(f"no more sizes are saved in the cache: {fault}")
            self.can_save = False


def spans_of(positions: range, space: Workspace) -> Iterator[slice]:
    for span in space.batches.spans(len(positions)):
        yield slice(positions.start + span.start, positions.start + span.stop)
