"""Shuffled events as a table, with their labels and times in the input's types."""

from dataclasses import replace

import numpy as np
import polars as pl

from tempreach.analysis.shuffle.event_list import nodes_of
from tempreach.analysis.shuffle.shuffler import MODELS_THAT_DRAW_TIMES, Replica, Shuffler
from tempreach.core.order import Integers
from tempreach.core.random import NodeNumbers
from tempreach.model.clock import SECONDS_IN_DAY, Clock
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rows import Rows
from tempreach.options.shuffling import ShuffleOptions
from tempreach.runtime.columns import indexes_of
from tempreach.runtime.workspace import Workspace

_BYTES_PER_ROUNDED_TIME = 64


def shuffle(events: Events, shuffling: ShuffleOptions, space: Workspace) -> ResultTable:
    replica = Shuffler(events, shuffling.model, space).replica(shuffling.seed)
    rows, listed = events.rows, replica.listed
    given = rows.origin.columns(slice(0, 0))
    if not listed.count:
        return ResultTable.of(given.drop("row"))
    clock, rounded = replace(events.clock, dtype=given["time"].dtype), _RoundedTimes(rows, space)
    if shuffling.model in MODELS_THAT_DRAW_TIMES:
        clock = _wide_clock(replica, clock.dtype)

    def build(span: slice) -> pl.DataFrame:
        places = replica.events.order.rows_of(span)
        columns = _node_columns(rows, given, *nodes_of(listed.columns["link"][places]))
        columns["time"] = rounded.restore(listed.columns["start"][places], clock)
        if "delay" in given:
            columns["delay"] = _delays(replica, places, replace(clock, dtype=given["delay"].dtype))
        if rows.timetable and rows.timetable.trips:  # so that equal hops remain two events
            columns["trip"] = pl.Series(indexes_of(span))
        return pl.DataFrame(columns)

    table = ResultTable.from_spans(space, listed.count, build)
    table.phrases.append(f"shuffled by the {shuffling.model} model, with seed {shuffling.seed}")
    return table


def _node_columns(
    rows: Rows, given: pl.DataFrame, sources: NodeNumbers, targets: NodeNumbers
) -> dict[str, pl.Series]:
    if rows.sets is not None:
        if not rows.directed:
            return {"members": _members(rows, sources)}
        return {"source": _members(rows, sources), "target": _members(rows, targets)}
    # A node may change columns, so a type that only one of them had might not hold it.
    shared = given["source"].dtype == given["target"].dtype
    dtype = given["source"].dtype if shared else rows.labels.dtype
    return {
        "source": rows.labels.gather(sources).cast(dtype),
        "target": rows.labels.gather(targets).cast(dtype),
    }


def _members(rows: Rows, sets: NodeNumbers) -> pl.Series:
    assert rows.sets is not None
    lows = rows.sets.offsets[sets].astype(np.int64)
    sizes = rows.sets.offsets[sets + 1].astype(np.int64) - lows
    firsts = np.cumsum(sizes) - sizes
    members = rows.sets.members[np.arange(sizes.sum()) + np.repeat(lows - firsts, sizes)]
    owners = np.repeat(np.arange(len(sets)), sizes)
    listed = pl.DataFrame({"owner": owners, "label": rows.labels.gather(members)})
    return listed.group_by("owner", maintain_order=True).agg("label")["label"]


def _delays(replica: Replica, places: Integers, clock: Clock) -> pl.Series:
    columns = replica.listed.columns
    if "given_delay" in columns:
        return pl.Series(columns["given_delay"][places].view(np.float64)).cast(clock.dtype)
    return clock.times(columns["delay"][places] if "delay" in columns else np.zeros_like(places))


def _wide_clock(replica: Replica, dtype: pl.DataType) -> Clock:
    """With a type for drawn times, which that of the input's times may not hold."""
    clock, last = replica.events.clock, replica.events.order.key_range[1]
    if dtype.is_float():
        dtype = pl.Float64()
    elif dtype.is_integer():
        dtype = pl.Int64()
    elif isinstance(dtype, pl.Decimal):
        dtype = pl.Decimal(38, dtype.scale)
    elif dtype == pl.Time and last >= SECONDS_IN_DAY * clock.ticks_per_unit:
        dtype = pl.String()
    return replace(clock, dtype=dtype)


class _RoundedTimes:
    """The times that had more digits than ticks hold. Those that a model keeps get them back.

    They are usually few: the floats nearest to zero.
    """

    def __init__(self, rows: Rows, space: Workspace) -> None:
        ticks, times = [np.empty(0, np.int64)], [np.empty(0)]
        is_float = rows.origin.columns(slice(0, 0))["time"].dtype.is_float()
        if rows.start_error is not None and is_float:
            for span in space.batches.spans(rows.count):
                rounded = indexes_of(span)[rows.start_error[span] != 0]
                ticks.append(rows.start[rounded])
                times.append(rows.origin.columns(rounded)["time"].to_numpy())
                size = _BYTES_PER_ROUNDED_TIME * sum(map(len, ticks))
                space.memory.require(size, "the times that were rounded", growing=True)
        self._ticks, firsts = np.unique(np.concatenate(ticks), return_index=True)
        self._times = np.concatenate(times)[firsts]

    def restore(self, ticks: Integers, clock: Clock) -> pl.Series:
        times = clock.times(ticks)
        if not len(self._ticks):
            return times
        places = np.minimum(np.searchsorted(self._ticks, ticks), len(self._ticks) - 1)
        return pl.Series(np.where(self._ticks[places] == ticks, self._times[places], times))
