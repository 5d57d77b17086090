"""From a column of trips to their numbers and their stays."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from tempreach.core.base.events import EventBlock, Hashes, hash_labels
from tempreach.core.input.arrow_strings import ArrowStrings
from tempreach.core.input.label_table import LabelTable
from tempreach.core.timetable import StayNumbers
from tempreach.errors import DataError
from tempreach.io.read.convert.labels import NotLabelsError, read_labels
from tempreach.io.read.origin import InputOrigin
from tempreach.io.read.table import TRIP
from tempreach.model.rows import Rows
from tempreach.model.timetable import Trips
from tempreach.options.reading import ReadOptions
from tempreach.runtime.columns import Column, ComputedColumn, PackedColumn, indexes_of
from tempreach.runtime.sorting import sort_columns
from tempreach.runtime.workspace import Workspace

#: Keeps a trip's hash apart from that of a node with the same label.
_HASH_SIDE = 2
_BYTES_PER_HOP = 96
_BYTES_PER_TRIP = 64
_BYTES_PER_NODE = 32
_AS_WRITTEN = ReadOptions(ids="exact")


def code_trips(rows: Rows, space: Workspace) -> tuple[Column, pl.Series]:
    """A code for each row's trip, and the label of each code. Blank cells have the label ""."""
    assert isinstance(rows.origin, InputOrigin) and rows.origin.extras is not None
    table, codes = LabelTable(), PackedColumn(space)
    for span in space.batches.spans(rows.count):
        labels = _as_text(rows.origin.extras.take(span)[TRIP])
        space.memory.require(table.growth(len(labels)), "the trips", growing=True)
        # With a prefix, no label is a number, so all get their codes in order of appearance.
        codes.append(table.code(ArrowStrings(":" + labels), 0) - np.uint32(table.own_range))
    table.close()
    space.memory.require(_BYTES_PER_TRIP * len(table) + 2 * table.text_size, "the trips")
    parts = map(table.hashed_labels, space.batches.spans(table.hashed_count))
    return codes, pl.concat([pl.Series(dtype=pl.String), *parts]).str.slice(1)


def _as_text(column: pl.Series) -> pl.Series:
    """Numbers count by their value, whether they are stored as integers or as floats."""
    try:
        labels = read_labels(column, None, _AS_WRITTEN)
    except NotLabelsError:
        labels = None
    if labels is None or labels.sizes is not None:
        raise DataError(
            f"the column of --trip holds {column.dtype.base_type()} values, which cannot name "
            "trips; convert it to text"
        )
    return labels.values.cast(pl.String).fill_null("").str.strip_chars(" \t")


def number_trips(rows: Rows, codes: Column, labels: pl.Series, space: Workspace) -> Trips:
    """`codes` has each row's place in `labels`. It is quickest if they never fall."""
    space.memory.require(_BYTES_PER_NODE * len(rows.labels), "the stays of the trips")
    hashes = _hashes(labels, space)
    order = np.argsort(hashes, kind="stable")
    numbers = np.empty(len(labels), np.uint32)
    numbers[order] = np.arange(1, len(labels) + 1)
    numbers[(labels == "").to_numpy()] = 0

    hops = {"code": codes, "start": rows.start, "source": rows.source, "target": rows.target}
    hops |= {} if rows.end is None else {"end": rows.end}
    if not _ascends(codes, rows.count, space):
        hops = dict(
            sort_columns(space, hops | {"row": ComputedColumn(indexes_of)}, rows.count, "code")
        )
    stays, boarding, alighting = (
        StayNumbers(len(rows.labels)),
        PackedColumn(space),
        PackedColumn(space),
    )
    for span in _whole_trips(hops["code"], rows.count, space):
        block = EventBlock(
            start=hops["start"][span],
            end=hops["end"][span] if "end" in hops else None,
            source=hops["source"][span].astype(np.uint32),
            target=hops["target"][span].astype(np.uint32),
            nodes=len(rows.labels),
            directed=rows.directed,
            trip=numbers.take(hops["code"][span]),
        )
        for column, access in zip((boarding, alighting), stays.number(block), strict=True):
            column.append(access)
    columns: dict[str, Column] = {"boarding": boarding, "alighting": alighting}
    if "row" in hops:
        restored = sort_columns(space, columns | {"row": hops["row"]}, rows.count, "row")
        columns = {name: restored[name] for name in columns}
    columns["trip"] = ComputedColumn(lambda which: numbers.take(codes[which]))
    return Trips(columns, np.insert(hashes[order], 0, 0), stays.longest_waits())


def _hashes(labels: pl.Series, space: Workspace) -> Hashes:
    hashes = np.empty(len(labels), np.uint64)
    for span in space.batches.spans(len(labels)):
        joined = labels[span].str.join("").cast(pl.Binary).item()
        hashes[span] = hash_labels(joined, labels[span].str.len_bytes().to_numpy(), _HASH_SIDE)
    return hashes


def _ascends(codes: Column, count: int, space: Workspace) -> bool:
    overlapping = (codes[max(span.start - 1, 0) : span.stop] for span in space.batches.spans(count))
    return all((some[1:] >= some[:-1]).all() for some in overlapping)


def _whole_trips(codes: Column, count: int, space: Workspace) -> Iterator[slice]:
    """Batches of rows that end where a trip does."""
    low = 0
    for span in space.batches.spans(count):
        some = codes[span]
        last_trip = span.start + int(np.searchsorted(some, some[-1]))
        high = count if span.stop == count else last_trip
        if high > span.start:
            if high - low > 2 * space.batches.rows:
                space.memory.require(_BYTES_PER_HOP * (high - low), "the hops of the longest trip")
            yield slice(low, high)
            low = high
