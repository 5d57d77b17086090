"""From halts to hops: merging repeats, filling blank times, and making each run of a trip."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from tempreach.core.order import Integers
from tempreach.errors import DataError
from tempreach.io.read.bytes.folders import STOP_TIMES
from tempreach.io.read.convert.batch import Mask
from tempreach.io.read.gtfs.cells import BLANK, FeedReader
from tempreach.io.read.gtfs.halts import COLUMNS, NO_DROP_OFF, NO_PICKUP, Batch, Halts
from tempreach.io.read.gtfs.origin import CLOCK
from tempreach.io.read.gtfs.trips import FeedTrips, Runs
from tempreach.io.read.table import shown
from tempreach.model.clock import SECONDS_IN_DAY
from tempreach.runtime.sorting import whole_runs

#: Small batches stay in the processor's cache.
_BATCH_ROWS = 1 << 16


def hops_of(reader: FeedReader, halts: Halts, trips: FeedTrips, runs: Runs) -> Iterator[Batch]:
    """Whole runs, with `run`, `source`, `target`, `start`, `end` and `closed` for each hop."""
    space = reader.space
    rows = min(space.batches.rows, _BATCH_ROWS)

    def work(span: slice) -> tuple[Batch, Counter[str]]:
        some = _SomeTrips({name: halts.columns[name][span] for name in COLUMNS}, reader, trips)
        return some.hops(), some.dropped

    spans = whole_runs(halts.columns["trip"], halts.length, rows)
    for hops, dropped in space.threads.map(work, spans):
        reader.dropped += dropped
        yield from _by_run(hops, runs, rows)


class _SomeTrips:
    """The halts of some whole trips. A trip whose times make no sense is bad as a whole."""

    def __init__(self, halts: Batch, reader: FeedReader, trips: FeedTrips) -> None:
        self._halts, self._reader, self._trips = halts, reader, trips
        self.dropped: Counter[str] = Counter()

    def hops(self) -> Batch:
        self._merge_repeats()
        self._complete_ends()
        self._require_rising_times()
        self._spread_blank_times()
        halts, leaving = self._halts, np.flatnonzero(self._goes_on)
        hops = {
            "trip": halts["trip"][leaving],
            "source": halts["station"][leaving],
            "target": halts["station"][leaving + 1],
            "start": halts["departure"][leaving],
            "end": halts["arrival"][leaving + 1],
            "closed": halts["closed"][leaving] & NO_PICKUP
            | halts["closed"][leaving + 1] & NO_DROP_OFF,
        }
        if not self._reader.options.keep_duplicates:
            _open_repeated_hops(hops)
        return hops

    @property
    def _goes_on(self) -> Mask:
        """Whether the next halt is of the same trip."""
        return np.asarray(np.diff(self._halts["trip"], append=BLANK) == 0)

    def _merge_repeats(self) -> None:
        def as_before(name: str) -> Mask:
            return np.asarray(np.diff(self._halts[name], prepend=BLANK - 1) == 0)

        if not (is_repeat := as_before("trip") & as_before("sequence")).any():
            return
        is_same = np.all([as_before(name) for name in COLUMNS if name != "line"], axis=0)
        self._keep(~is_same)
        if len(clashes := np.flatnonzero(is_repeat[~is_same])):
            sequence, line = (self._halts[name][clashes[0] - 1] for name in ("sequence", "line"))
            problem = f"has stop_sequence {sequence} here, and with other values in line {line}"
            self._refuse(clashes, "a repeated stop_sequence", f"{problem}; remove one")

    def _complete_ends(self) -> None:
        """One time stands for both. Only the departure counts at the first halt, and so on."""
        is_last = ~self._goes_on
        is_first, arrival, departure = np.roll(is_last, 1), *self._times
        np.copyto(departure, arrival, where=(departure == BLANK) | is_last & (arrival != BLANK))
        np.copyto(arrival, departure, where=(arrival == BLANK) | is_first)
        self._keep(~(is_first & is_last))
        is_end = (is_first | is_last)[~(is_first & is_last)]
        if len(open_ends := np.flatnonzero(is_end & (self._halts["arrival"] == BLANK))):
            problem = "has neither an arrival_time nor a departure_time at its first or last stop"
            self._refuse(open_ends, "no first or last time", f"{problem}; fill them in")

    def _require_rising_times(self) -> None:
        timed = np.flatnonzero(self._halts["arrival"] != BLANK)
        times = np.stack([column[timed] for column in self._times], axis=1).ravel()
        is_first = np.diff(self._halts["trip"][timed].repeat(2), prepend=BLANK) != 0
        falls = (np.diff(times, prepend=0) < 0) & ~is_first
        if self._reader.options.next_day and falls.any():
            days = np.cumsum(falls & (np.diff(times, prepend=0) < -SECONDS_IN_DAY // 2))
            times += (days - np.maximum.accumulate(days * is_first)) * SECONDS_IN_DAY
            self._halts["arrival"][timed], self._halts["departure"][timed] = times.reshape(-1, 2).T
            falls = (np.diff(times, prepend=0) < 0) & ~is_first
        if len(faults := np.flatnonzero(falls)):
            earlier, later = times[faults[0] - 1 : faults[0] + 1]
            before, now = CLOCK.times(np.array([earlier, later]))
            column = ("arrival_time", "departure_time")[faults[0] % 2]
            advice = "fix it"
            if earlier - later > SECONDS_IN_DAY // 2:
                advice = "give --next-day if that is on the following day"
            problem = f"goes back in time from {before} to the {column} {now}; {advice}"
            self._refuse(timed[faults // 2], "times that go back", problem)

    def _spread_blank_times(self) -> None:
        arrival, departure = self._times
        if len(blank := np.flatnonzero(arrival == BLANK)):
            timed = np.flatnonzero(arrival != BLANK)
            following = np.searchsorted(timed, blank)
            before, after = timed[following - 1], timed[following]
            passed = (arrival[after] - departure[before]) * (blank - before) // (after - before)
            arrival[blank] = departure[blank] = departure[before] + passed

    @property
    def _times(self) -> tuple[Integers, Integers]:
        return self._halts["arrival"], self._halts["departure"]

    def _keep(self, wanted: Mask) -> None:
        if not wanted.all():
            self._halts = {name: values[wanted] for name, values in self._halts.items()}

    def _refuse(self, faults: Integers, cause: str, problem: str) -> None:
        """`problem` is about the first of the halts at fault."""
        trips = self._halts["trip"]
        if not self._reader.options.skip_bad_rows:
            raise DataError(
                f"{self._reader.feed.place(STOP_TIMES)}, line {self._halts['line'][faults[0]]}: "
                f"trip {shown(self._trips.table['trip_id'][int(trips[faults[0]])])} {problem}, "
                "or drop such trips with --skip-bad-rows"
            )
        is_bad = np.isin(trips, trips[faults])
        self.dropped[f"of trips with {cause}"] += int(is_bad.sum())
        self._keep(~is_bad)


def _open_repeated_hops(hops: Batch) -> None:
    """A loop that takes no time can make one hop twice. That event is open if either one is."""
    instant = np.flatnonzero(hops["start"] == hops["end"])
    if hops["closed"][instant].any():
        keys = np.stack([hops[name][instant] for name in ("trip", "start", "source", "target")])
        order = np.lexsort(keys)
        is_new = np.diff(keys[:, order], prepend=BLANK).any(axis=0)
        closed = np.bitwise_and.reduceat(hops["closed"][instant[order]], np.flatnonzero(is_new))
        hops["closed"][instant[order]] = closed[is_new.cumsum() - 1]


def _by_run(hops: Batch, runs: Runs, rows: int) -> Iterator[Batch]:
    """A trip's hops once for each of its runs, in batches of about so many rows."""
    firsts = np.flatnonzero(np.diff(hops["trip"], prepend=BLANK))
    lengths, trips = np.diff(firsts, append=len(hops["trip"])), hops["trip"][firsts]
    counts = runs.offsets[trips + 1] - runs.offsets[trips]
    own, firsts, lengths = (
        ranges(runs.offsets[trips], counts),
        firsts.repeat(counts),
        lengths.repeat(counts),
    )
    shifts = np.where(runs.start[own] == BLANK, 0, runs.start[own] - hops["start"][firsts])
    cuts = np.flatnonzero(np.diff((lengths.cumsum() - lengths) // rows)) + 1
    for some in np.split(np.arange(len(own)), cuts):
        places, shift = ranges(firsts[some], lengths[some]), shifts[some].repeat(lengths[some])
        yield {
            "run": own[some].repeat(lengths[some]),
            **{name: hops[name][places] for name in ("source", "target", "closed")},
            **{name: hops[name][places] + shift for name in ("start", "end")},
        }


def ranges(firsts: Integers, lengths: Integers) -> Integers:
    """So many consecutive integers from each of `firsts`, end to end."""
    shifts: Integers = (firsts - lengths.cumsum() + lengths).repeat(lengths)
    return shifts + np.arange(len(shifts))
