"""One input file in the cache: its batches, and all that reading it had to say."""

import base64
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from tempreach.core.input.numbers import Numbers, Survey
from tempreach.io.cache.entry import Entry, EntryDraft
from tempreach.io.cache.folder import key_of
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.convert.labels import Labels
from tempreach.io.read.convert.rows import Converted
from tempreach.io.read.convert.times import WRITTEN_DECIMALS, Times
from tempreach.io.read.guess.spread import SpreadSample
from tempreach.io.read.store.collector import BatchOutline, ParsedBatch
from tempreach.io.read.store.numbers import TimesOutline

#: JSON values.
Stored = dict[str, Any]

_WRITTEN_DECIMALS = "written decimals"


class TimeRange(NamedTuple):
    """In the time column's unit."""

    first_start: Fraction
    last_start: Fraction
    #: No event ends later than this.
    last_end: Fraction


class ParsedFile:
    def __init__(self, source: Input, entry: Entry, is_reused: bool) -> None:
        self.source, self.facts, self.is_reused = source, entry.facts, is_reused
        self._entry = entry

    @cached_property
    def identity(self) -> str:
        """Files with the same one have the same rows."""
        return key_of(self.facts["key"], self.facts["style"]["used"])

    @cached_property
    def outlines(self) -> list[BatchOutline]:
        return [_outline(stored) for stored in self.facts["batches"]]

    @cached_property
    def surveys(self) -> dict[str, Survey]:
        """By role. Empty for a file without usable rows."""
        surveys: dict[str, Survey] = {}
        for outline in self.outlines:
            for role, times in outline.times.items():
                if times.survey:
                    surveys[role] = times.survey.joined(surveys.get(role))
        return surveys

    @cached_property
    def time_range(self) -> TimeRange | None:
        if not (surveys := self.surveys):
            return None
        time = surveys["time"]
        last_end = surveys.get("end", time).greatest
        if "delay" in surveys:
            last_end += surveys["delay"].greatest
        return TimeRange(time.least, time.greatest, last_end)

    @property
    def has_binary_ids(self) -> bool:
        sides = (side for batch in self.facts["batches"] for side in batch["labels"].values())
        return any(side["hexadecimal"] is not None for side in sides)

    def labels(self) -> Iterator[list[Labels]]:
        """For each batch, those of each side."""
        for stored in self.facts["batches"]:
            yield [self._labels(side) for side in stored["labels"].values()]

    def batch(self, number: int) -> ParsedBatch:
        """Safe on any thread."""
        entry, stored, outline = self._entry, self.facts["batches"][number], self.outlines[number]
        labels = {role: self._labels(side) for role, side in stored["labels"].items()}
        times = {}
        for role, column in stored["times"].items():
            forms = entry.integers(column["forms"]).astype(np.uint32)
            numbers = Numbers(entry.integers(column["digits"]), forms)
            spellings = np.broadcast_to(entry.integers(column["spellings"]), len(numbers))
            times[role] = Times(numbers, spellings.astype(np.uint8), _dtype(column["declared"]))
        usable = np.ones(outline.rows, np.bool_)
        if outline.dropped:
            usable = entry.integers(stored["usable"]).astype(np.bool_)
        surveys = {role: column.survey for role, column in outline.times.items()}
        rows = Converted(usable, outline.dropped, labels, times, surveys)
        extras = None if stored["extras"] is None else entry.frame(stored["extras"])
        return ParsedBatch(rows, outline.label_types, extras)

    def add_to_sample(self, name: str, sample: SpreadSample) -> None:
        if stored := self.facts[name]:
            part, count, chance = stored
            sample.add(count, lambda chosen: self._entry.frame(part)[chosen], chance)

    def _labels(self, side: Stored) -> Labels:
        entry = self._entry
        if "text" in side:
            values = entry.frame(side["text"]).to_series()
        else:
            values = pl.Series(entry.integers(side["integers"]))
        sizes = side["sizes"] and entry.integers(side["sizes"]).astype(np.uint32)
        labels = Labels(values, sizes, side["hexadecimal"])
        _ = labels.native  # prepared here, off the thread that numbers the nodes
        return labels


def store_batch(draft: EntryDraft, batch: ParsedBatch) -> Stored:
    rows, outline = batch.rows, BatchOutline.of(batch)
    return {
        "rows": outline.rows,
        "dropped": outline.dropped,
        "usable": draft.add_integers(rows.usable) if outline.dropped else None,
        "label_types": {role: _dtype_text(dtype) for role, dtype in batch.label_types.items()},
        "labels": {role: _store_labels(draft, labels) for role, labels in rows.labels.items()},
        "times": {
            role: _store_times(draft, times, outline.times[role])
            for role, times in rows.times.items()
        },
        "extras": None if batch.extras is None else draft.add_frame(batch.extras),
        "extras_schema": None if batch.extras is None else _schema_text(batch.extras.schema),
    }


def store_sample(draft: EntryDraft, sample: SpreadSample) -> list[float] | None:
    rows = sample.rows()
    return [draft.add_frame(rows), rows.height, sample.chance] if rows.height else None


def _store_labels(draft: EntryDraft, labels: Labels) -> Stored:
    stored: Stored = {
        "sizes": None if labels.sizes is None else draft.add_integers(labels.sizes),
        "hexadecimal": labels.hexadecimal,
    }
    if isinstance(labels.native, np.ndarray):
        return stored | {"integers": draft.add_integers(labels.native)}
    return stored | {"text": draft.add_frame(labels.values.to_frame("label"))}


def _store_times(draft: EntryDraft, times: Times, outline: TimesOutline) -> Stored:
    survey = outline.survey
    return {
        "digits": draft.add_integers(times.numbers.digits),
        "forms": draft.add_integers(times.numbers.forms),
        "spellings": draft.add_integers(times.spellings[: 1 if len(times.seen) == 1 else None]),
        "declared": _dtype_text(times.declared),
        "dtype": _dtype_text(outline.dtype),
        "seen": sorted(outline.spellings),
        "survey": survey
        and [
            *survey.least.as_integer_ratio(),
            *survey.greatest.as_integer_ratio(),
            survey.decimals,
        ],
    }


def _outline(stored: Stored) -> BatchOutline:
    times = {}
    for role, column in stored["times"].items():
        if survey := column["survey"]:
            survey = Survey(Fraction(*survey[:2]), Fraction(*survey[2:4]), survey[4])
        dtype = _dtype(column["dtype"])
        assert dtype is not None
        times[role] = TimesOutline(dtype, set(column["seen"]), survey)
    return BatchOutline(
        Counter(stored["dropped"]),
        {role: _dtype(text) for role, text in stored["label_types"].items()},
        times,
        stored["extras_schema"] and _schema(stored["extras_schema"]),
        stored["rows"],
    )


def _dtype_text(dtype: pl.DataType | None) -> str | None:
    if dtype is None:
        return None
    return _WRITTEN_DECIMALS if dtype is WRITTEN_DECIMALS else _schema_text(pl.Schema({"_": dtype}))


def _dtype(text: str | None) -> pl.DataType | None:
    if text is None:
        return None
    return WRITTEN_DECIMALS if text == _WRITTEN_DECIMALS else _schema(text)["_"]


def _schema_text(schema: pl.Schema) -> str:
    """As an Arrow stream without rows, which is the one safe way in which polars stores types."""
    return base64.b64encode(pl.DataFrame(schema=schema).write_ipc_stream(None).getvalue()).decode()


@cache
def _schema(text: str) -> pl.Schema:
    return pl.read_ipc_stream(base64.b64decode(text)).schema
