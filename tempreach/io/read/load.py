"""Reading events from files, pipes or a data frame: the one way in, for commands and Python."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import polars as pl

from tempreach.io.read.assembly import Collected, assemble
from tempreach.io.read.bytes.folders import list_inputs
from tempreach.io.read.bytes.inputs import Input, fingerprint
from tempreach.io.read.first import FirstInput
from tempreach.io.read.formats.columnar import ArrowStream, FrameTable
from tempreach.io.read.formats.detect import open_table
from tempreach.io.read.gtfs.feed import find_feed, refuse_feed_options
from tempreach.io.read.guess.doubts.files import doubt_empty_file, doubt_files
from tempreach.io.read.guess.doubts.waits import doubt_ties
from tempreach.io.read.reader import Reader, no_table, read_with_progress
from tempreach.io.read.table import InputTable
from tempreach.io.read.timetable.attach import with_timetable
from tempreach.model.events import Events
from tempreach.model.rows import Rows
from tempreach.options.questions import Shard, WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

if TYPE_CHECKING:
    from tempreach.io.cache.folder import Cache
    from tempreach.io.read.cache.catalogue import Catalogue
    from tempreach.io.read.formats.arrow_stream import StreamTable

Paths = Sequence[str | os.PathLike[str]]
InMemory = pl.DataFrame | pl.LazyFrame | ArrowStream
Inputs = Paths | InMemory
Outcome = TypeVar("Outcome")


def load_events(
    inputs: Inputs, options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits] = ()
) -> Events:
    """`waits` are the limits that will be applied, which the times may speak against."""
    return events_of(read_rows(inputs, options, space, waits), options, space, waits)


def events_of(
    rows: Rows, options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits]
) -> Events:
    rows = with_timetable(rows, options, space, read_rows)
    events = Events(rows, options.keep_duplicates, space)
    doubt_ties(events, waits, space)
    return events


def doubt_waits(events: Events, waits: Sequence[WaitLimits], space: Workspace) -> None:
    """What `load_events` would have said about `waits`, for events that were read without them."""
    events.rows.origin.doubt_limits(waits, space.monitor)
    doubt_ties(events, waits, space)


def read_rows(
    inputs: Inputs, options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits] = ()
) -> Rows:
    if isinstance(inputs, pl.DataFrame | pl.LazyFrame | ArrowStream):
        refuse_feed_options("a table in memory", options)
        table = _table_in_memory(inputs, space)
        return assemble(read_table(table, options, space, table.fingerprint), options, space, waits)
    return with_catalogue(
        inputs,
        options,
        space,
        lambda catalogue: catalogue.rows(waits),
        lambda sources: rows_of_files(sources, options, space, waits),
    )


def with_catalogue(
    paths: Paths,
    options: ReadOptions,
    space: Workspace,
    cached: Callable[["Catalogue"], Outcome],
    uncached: Callable[[list[Input]], Outcome],
) -> Outcome:
    """Does the work from the cache's parsed files if it can, and else from the files themselves.

    A feed has no catalogue. It looks into the cache by itself.
    """
    sources = _sources(paths, space)
    if space.cache is None or find_feed(sources, options):
        return uncached(sources)
    if pipes := [source.name for source in sources if not source.is_file]:
        space.monitor.note(f"--cache is not used, since {pipes[0]} is a pipe; name a file")
        return uncached(sources)
    from tempreach.io.cache.folder import Cache, refuse_cache_among, with_cache
    from tempreach.io.read.cache.catalogue import Catalogue

    def work(cache: Cache | None) -> Outcome:
        if cache is None:
            return uncached(sources)
        return cached(Catalogue(sources, options, space, cache))

    refuse_cache_among(space.cache, paths)
    return with_cache(space.cache, space.monitor, work)


def fill_cache(paths: Paths, options: ReadOptions, space: Workspace, share: Shard) -> None:
    """Parses a share of the files into the cache, so that several processes can do so at once."""
    from tempreach.io.cache.folder import with_cache
    from tempreach.io.read.cache.parsing import FileParser

    sources = _sources(paths, space)
    if find_feed(sources, options):
        return
    own = [sources[number] for number in share.of(len(sources))]

    def work(cache: "Cache | None") -> None:
        if cache is not None:
            FileParser(sources, options, space, cache).parse_all(own, settle=False)

    with_cache(space.cache, space.monitor, work)


def _sources(paths: Paths, space: Workspace) -> list[Input]:
    listing = list_inputs(paths)
    doubt_files(listing, space.monitor)
    return [Input(file) for file in listing.files]


def rows_of_files(
    sources: list[Input], options: ReadOptions, space: Workspace, waits: Sequence[WaitLimits]
) -> Rows:
    if feed := find_feed(sources, options):
        from tempreach.io.read.gtfs.rows import read_feed  # most runs need none of its modules

        return read_feed(feed, options, space, waits)
    return assemble(_read_files(sources, options, space), options, space, waits)


def _table_in_memory(inputs: InMemory, space: Workspace) -> "FrameTable | StreamTable":
    if isinstance(inputs, pl.DataFrame | pl.LazyFrame):
        return FrameTable(inputs, space)
    from tempreach.io.read.formats.arrow_stream import StreamTable  # pyarrow is slow to import

    return StreamTable(inputs, space)


def read_table(
    table: InputTable, options: ReadOptions, space: Workspace, digest: Callable[[], str]
) -> Collected:
    """One table that is already open. `digest` gives its fingerprint, if that is ever wanted."""
    reading = _CollectingReader(table, options, space)
    with space.monitor.phase("reading", table.row_count) as advance:
        before = 0
        for rows in reading.read(table):
            advance(rows - before)
            before = rows
    return reading.finish(digest)


def _read_files(sources: list[Input], options: ReadOptions, space: Workspace) -> Collected:
    reading, previous, file_rows = None, None, []
    sizes = [source.size for source in sources if source.size is not None]
    total = sum(sizes) if len(sizes) == len(sources) else None
    with space.monitor.phase("reading", total, "B") as advance:
        for source in sources:
            file_rows.append(0)
            with open_table(source, options, space, previous) as table:
                if table is None:
                    if len(sources) > 1:
                        doubt_empty_file(source.name, options, space.monitor)
                    continue
                reading, previous = reading or _CollectingReader(table, options, space), table
                file_rows[-1] = read_with_progress(source, table, reading.read(table), advance)
    if reading is None:
        raise no_table(sources)
    collected = reading.finish(partial(fingerprint, sources, reading.reader.from_paths))
    return replace(collected, files=[source.path for source in sources], file_rows=file_rows)


class _CollectingReader:
    """A reader whose batches go straight to a collector."""

    def __init__(self, table: InputTable, options: ReadOptions, space: Workspace) -> None:
        self._first, self._monitor = FirstInput(table, options, space.monitor), space.monitor
        self._collector = self._first.new_collector(options, space)
        self.reader = Reader(self._first, options, space, self._collector.append)

    def read(self, table: InputTable) -> Iterator[int]:
        self._collector.admit(table)
        return self.reader.read(table)

    def finish(self, digest: Callable[[], str]) -> Collected:
        reader = self.reader
        reader.flush()
        self._first.order_check.report(reader.order_sample, self._monitor)
        reader.settle()
        return Collected(self._first, self._collector, reader.style, reader.time_sample, digest)
