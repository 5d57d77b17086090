"""From a batch of cells to its usable rows. This part of reading runs on all threads."""

from collections import Counter
from dataclasses import replace

import numpy as np
import polars as pl

from tempreach.core.input.numbers import Survey
from tempreach.core.input.spelling import Kind
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.read.convert import checks
from tempreach.io.read.convert.batch import Complaint, Mask, RowBatch, judge, structural_complaints
from tempreach.io.read.convert.joined import punctuated
from tempreach.io.read.convert.labels import Labels, NotLabelsError, read_labels
from tempreach.io.read.convert.moments import read_moment
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.convert.times import NUMBER_KINDS, Times, read_times, ungrouped
from tempreach.io.read.convert.zones import as_instants
from tempreach.options.durations import SECONDS_IN
from tempreach.options.reading import THOUSANDS_MARKS, ReadOptions

OUTSIDE_WINDOW = "outside --since/--until"
NAMES_NOBODY = "with a --missing id"


@frozen
class Converted:
    #: Which of the batch's rows the rest describes.
    usable: Mask
    dropped: Counter[str]
    labels: dict[str, Labels]
    #: "time", and "delay" or "end", all in the time column's unit.
    times: dict[str, Times]
    surveys: dict[str, Survey | None]


def batch_times(batch: RowBatch, style: TimeStyle, options: ReadOptions) -> dict[str, Times]:
    times = {}
    for role in filter(None, ("time", batch.column_map.finish_role)):
        column, pattern = batch.column(role), None if role == "delay" else options.time_format
        if pattern is None and len(batch.column_map.columns_of(role)) > 2:
            column = punctuated(column)
        if pattern is None and (mark := THOUSANDS_MARKS.get(options.thousands or "")):
            column = ungrouped(column, mark)
        times[role] = read_times(column, pattern, bool(style.month_first))
    return as_instants(times, style, options)


def convert(batch: RowBatch, style: TimeStyle, options: ReadOptions) -> Converted | None:
    """None if the batch raises a question that `style` does not answer yet."""
    times = batch_times(batch, style, options)
    start, *others = times.values()
    if not style.suffices(start, others):
        return None
    labels = {role: _labels(batch, role, options) for role in batch.column_map.node_roles}
    complaints = structural_complaints(batch)
    for role, column in labels.items():
        complaints += checks.check_labels(role, column)
    complaints += checks.check_times("time", start, style, options)
    if "end" in times:
        complaints += checks.check_times("end", times["end"], style, options)
        complaints.append(checks.check_ends(start, times["end"], style, options))
    if "delay" in times:
        complaints += checks.check_delays(times["delay"], style)
        times["delay"] = _in_time_unit(times["delay"], style, options)
    nobody = [column.nobody for column in labels.values() if column.nobody is not None]
    # These come first, since a row about nobody need not be sound in other ways.
    complaints[:0] = [Complaint(rows, NAMES_NOBODY, None, "", asked_for=True) for rows in nobody]
    usable, dropped = judge(complaints, batch.frame.height, options.skip_bad_rows)
    if not options.past_the_window and (outside := _apply_window(usable, start, style, options)):
        dropped[OUTSIDE_WINDOW] = outside
    return _converted(usable, dropped, labels, times, usable if dropped else None)


def within_window(
    rows: Converted, style: TimeStyle, options: ReadOptions
) -> tuple[Converted, Mask]:
    """Applies --since and --until to rows that were converted without. Also says which stay."""
    inside = np.ones(len(rows.times["time"].numbers), np.bool_)
    if not (outside := _apply_window(inside, rows.times["time"], style, options)):
        return rows, inside
    usable, dropped = rows.usable.copy(), rows.dropped + Counter({OUTSIDE_WINDOW: outside})
    usable[rows.usable] = inside
    return _converted(usable, dropped, rows.labels, rows.times, inside), inside


def _converted(
    usable: Mask,
    dropped: Counter[str],
    labels: dict[str, Labels],
    times: dict[str, Times],
    kept: Mask | None,
) -> Converted:
    if kept is not None:
        labels = {role: column.filtered(kept) for role, column in labels.items()}
        times = {role: column.filtered(kept) for role, column in times.items()}
    for column in labels.values():
        _ = column.native  # prepared here, off the thread that numbers the nodes
    surveys = {role: column.numbers.survey() for role, column in times.items()}
    return Converted(usable, dropped, labels, times, surveys)


def list_separator(role: str, options: ReadOptions) -> str | None:
    if options.list_separator == "none":
        return None
    return options.list_separator or (";" if role == "members" else None)


def _labels(batch: RowBatch, role: str, options: ReadOptions) -> Labels:
    column = batch.column(role)
    try:
        return read_labels(column, list_separator(role, options), options)
    except NotLabelsError:
        raise DataError(
            f"{batch.table.name}: column {batch.table.title(batch.column_map.roles[role])} holds "
            f"{column.dtype.base_type()} values that are not node labels; check --{role}"
        ) from None


def _in_time_unit(delays: Times, style: TimeStyle, options: ReadOptions) -> Times:
    """Numbers count in --time-unit and spans in seconds; the time column is one or the other."""
    unit = SECONDS_IN[options.time_unit or "s"]
    if style.family in (None, Family.NUMBERS):
        factor, kinds = 1 / unit, frozenset({Kind.SPAN})
    else:
        factor, kinds = unit, NUMBER_KINDS
    if factor == 1 or not delays.kinds & kinds:
        return delays
    numbers = delays.numbers.multiplied(factor, delays.where(kinds))
    return replace(delays, numbers=numbers, declared=pl.Duration())


def _apply_window(usable: Mask, start: Times, style: TimeStyle, options: ReadOptions) -> int:
    """Clears the rows that start outside the window, and counts them."""
    before = np.count_nonzero(usable)
    for text, flag, side in ((options.since, "--since", -1), (options.until, "--until", 1)):
        if text is not None and before:
            bound = read_moment(text, flag, style, options.time_format)
            usable &= start.numbers.compare(bound) != side
    return int(before - np.count_nonzero(usable))
