"""stop_times.txt, as packed columns in order of trip and stop_sequence.

The cache holds the halts of all trips as numbers, so one entry serves every date.
"""

from collections import Counter
from collections.abc import Iterator
from copy import copy
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tempreach.core.order import Integers
from tempreach.io.read.bytes.folders import STOP_TIMES
from tempreach.io.read.convert.batch import Mask
from tempreach.io.read.gtfs.cells import BLANK, Cells, FeedFile, FeedReader, IdIndex
from tempreach.io.read.gtfs.stations import Stations
from tempreach.runtime.columns import Column, ComputedColumn, PackedColumn
from tempreach.runtime.monitor import Advance
from tempreach.runtime.sorting import sort_columns
from tempreach.runtime.wording import counted
from tempreach.runtime.workspace import Workspace

if TYPE_CHECKING:
    from tempreach.io.cache.folder import Cache

#: The bits of the column `closed`.
NO_PICKUP, NO_DROP_OFF = 1, 2
#: `trip` is a row of trips.txt, and `station` one of `Stations.table`. Times may be `BLANK`.
COLUMNS = ("trip", "sequence", "station", "arrival", "departure", "closed", "line")
Batch = dict[str, Integers]

#: A row with any of these is a zone or a time for booking a ride, and no halt.
_ON_DEMAND = ("location_id", "location_group_id", "start_pickup_drop_off_window")
_STOP_TIMES = FeedFile(
    STOP_TIMES,
    ("trip_id", "stop_id", "stop_sequence"),
    ("arrival_time", "departure_time", "pickup_type", "drop_off_type", *_ON_DEMAND),
    is_needed=True,
)
_SEQUENCE_BITS = 32


class Halts(NamedTuple):
    columns: dict[str, Column]
    length: int
    #: The bad rows that were skipped, by cause.
    dropped: Counter[str]
    is_from_cache: bool


def read_halts(reader: FeedReader, trips: IdIndex, stations: Stations, is_running: Mask) -> Halts:
    """Those of the trips that are running. Trips stand in the order of their first lines."""
    space = reader.space

    def read(cache: "Cache | None") -> Halts:
        with space.monitor.phase("reading", reader.feed.size(STOP_TIMES), "B") as advance:
            parser = _HaltParser(reader, trips, stations, advance)
            batches = parser.parsed(space) if cache is None else parser.through(cache)
            columns, length = _in_order(batches, is_running, space)
        return Halts(columns, length, parser.dropped, parser.is_from_cache)

    if space.cache is None:
        return read(None)
    from tempreach.io.cache.folder import with_cache

    return with_cache(space.cache, space.monitor, read)


class _HaltParser:
    def __init__(
        self, reader: FeedReader, trips: IdIndex, stations: Stations, advance: Advance
    ) -> None:
        self._reader, self._trips, self._stations, self._advance = reader, trips, stations, advance
        self.dropped: Counter[str] = Counter()
        self.is_from_cache = False

    def parsed(self, space: Workspace) -> Iterator[Batch]:
        reader = FeedReader(self._reader.feed, self._reader.options, space, self.dropped)
        on_demand = 0
        for batch, count in reader.in_batches(_STOP_TIMES, self._converted, self._advance):
            on_demand += count
            yield batch
        if on_demand:
            space.monitor.note(
                f"left out {counted(on_demand, 'row')} of {STOP_TIMES} about rides on demand"
            )

    def through(self, cache: "Cache") -> Iterator[Batch]:
        from tempreach.io.cache.folder import key_of, witness_of
        from tempreach.io.read.cache.parsing import Transcript

        feed, options, space = self._reader.feed, self._reader.options, copy(self._reader.space)
        for source in feed.sources:
            source.recall_digest(cache.digest(source.path, source.first_status, source.digest))
        # Under --skip-bad-rows, the columns of --keep can decide which rows of trips.txt count.
        key = key_of(
            [(source.name, source.digest().hex()) for source in feed.sources],
            [options.separator, options.quote, options.escape, options.encoding],
            options.skip_bad_rows and ["skip", *options.keep],
        )
        if (entry := cache.entry("halts", key)) is not None:
            self.is_from_cache, self.dropped = True, Counter(entry.facts["dropped"])
            for stored in entry.facts["batches"]:
                yield {name: entry.integers(stored[name]) for name in COLUMNS}
        else:
            space.monitor = transcript = Transcript()
            with cache.draft("halts", key, witness_of(feed.main_source.digest())) as draft:
                batches = []
                for batch in self.parsed(space):
                    batches.append({name: draft.add_integers(batch[name]) for name in COLUMNS})
                    yield batch
                facts = {"dropped": self.dropped, "messages": transcript.messages}
                entry = draft.finish(facts | {"batches": batches})
        monitor = self._reader.space.monitor
        for _, is_warning, message in entry.facts["messages"]:
            (monitor.warn if is_warning else monitor.note)(message)

    def _converted(self, cells: Cells) -> tuple[Batch, int]:
        """Also counts the rows about rides on demand."""
        on_demand = cells.is_filled(_ON_DEMAND)
        cells.leave_out(on_demand)
        pickup, drop_off = (
            cells.integers(name, 0, 3, blank=0) == 1 for name in ("pickup_type", "drop_off_type")
        )
        halts = cells.sound(
            trip=cells.places("trip_id", self._trips),
            sequence=cells.integers("stop_sequence", 0, 2**_SEQUENCE_BITS - 1),
            station=self._stations.named_in(cells, "stop_id"),
            arrival=cells.seconds("arrival_time", may_be_blank=True),
            departure=cells.seconds("departure_time", may_be_blank=True),
            closed=pickup * NO_PICKUP + drop_off * NO_DROP_OFF,
            line=cells.lines,
        )
        return {name: halts[name].to_numpy() for name in COLUMNS}, int(on_demand.sum())


def _in_order(
    batches: Iterator[Batch], is_running: Mask, space: Workspace
) -> tuple[dict[str, Column], int]:
    """Most feeds list each trip's halts together and in order. Those need no sorting."""
    columns = {name: PackedColumn(space) for name in COLUMNS}
    ranks, ranked = np.full(len(is_running), BLANK), 0
    last_key, is_sorted = BLANK, True
    for batch in batches:
        if not (wanted := is_running[batch["trip"]]).all():
            batch = {name: values[wanted] for name, values in batch.items()}
        heads = batch["trip"][np.diff(batch["trip"], prepend=BLANK) != 0]
        new, firsts = np.unique(heads[ranks[heads] == BLANK], return_index=True)
        ranks[new[np.argsort(firsts)]] = np.arange(ranked, ranked + len(new))
        ranked += len(new)
        keys = np.append(last_key, ranks[batch["trip"]] << _SEQUENCE_BITS | batch["sequence"])
        is_sorted, last_key = is_sorted and bool((keys[1:] >= keys[:-1]).all()), int(keys[-1])
        for name, column in columns.items():
            column.append(batch[name])
        space.spills.trim()
    length = len(columns["trip"])
    if is_sorted:
        return dict(columns), length
    key = ComputedColumn(
        lambda which: ranks[columns["trip"][which]] << _SEQUENCE_BITS | columns["sequence"][which]
    )
    ordered = sort_columns(space, {**columns, "key": key}, length, "key")
    return {name: ordered[name] for name in COLUMNS}, length
