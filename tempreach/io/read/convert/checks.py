"""What can be wrong with the values in a row."""

from collections.abc import Iterator

import numpy as np

from tempreach.core.input.spelling import CLOCK_CHANGE, DAY_FIRST, EITHER_FIRST, MONTH_FIRST, Kind
from tempreach.io.read.convert.batch import Complaint
from tempreach.io.read.convert.labels import Labels
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.convert.times import (
    CLOCK_KINDS,
    COMMA_KINDS,
    DATE_KINDS,
    NUMBER_KINDS,
    Times,
)
from tempreach.model.rows import MAX_NODES_PER_EVENT
from tempreach.options.reading import ReadOptions

_FIX = "fix the row"


def check_labels(role: str, labels: Labels) -> Iterator[Complaint]:
    if labels.rounded is not None:
        text = (
            ", a float so large that it has lost digits and may stand for several nodes; "
            "export the ids again as integers or text, keep them with --ids exact"
        )
        yield Complaint(labels.rounded, f"rounded {role}", role, text)
    yield Complaint(labels.unusable(), f"no {role}", role, f", so a node is missing; {_FIX}")
    if labels.sizes is not None:
        text = f", more than the limit of {MAX_NODES_PER_EVENT:,} nodes in one event; split it"
        yield Complaint(labels.sizes > MAX_NODES_PER_EVENT, "too many nodes", role, text, True)


def check_times(
    role: str, times: Times, style: TimeStyle, options: ReadOptions
) -> Iterator[Complaint]:
    """For a column of start or end times."""
    family = style.family or Family.NUMBERS
    if not times.kinds <= family.kinds:
        yield _emptiness(role, times)
        if family.is_date:
            text = f", but other times are each {family.noun}; give --time-zone for those without"
            yield Complaint(times.where(DATE_KINDS - family.kinds), "mixed zones", role, text, True)
        text = f", which is not {family.noun} as the other times are; {_FIX}"
        if role == "end":
            text = f", which is not {family.noun} as the start times are; check {options.end_flag}"
            if family.is_date and times.kinds & CLOCK_KINDS:
                text += ", which can join two columns as DATE+TIME"
        others = times.where(set(Kind) - family.kinds - {Kind.BAD})
        yield Complaint(others, f"{role} of another kind", role, text)
        text = f", which the clocks in {options.time_zone} skipped; check --time-zone, {_FIX}"
        skipped = np.equal(times.spellings, Kind.BAD | CLOCK_CHANGE)
        yield Complaint(skipped, f"{role} in a skipped hour", role, text)
        text = f", which is not a number or a known form of date; {_FIX}, give --time-format"
        if options.time_format:
            text = f", which does not match --time-format {options.time_format!r}; correct that"
        yield Complaint(times.where({Kind.BAD}), f"unreadable {role}", role, text)
    yield from _check_marks(role, times, style)
    yield from _check_order(role, times, style)


def check_delays(delays: Times, style: TimeStyle) -> Iterator[Complaint]:
    usable = NUMBER_KINDS | {Kind.SPAN}
    if not delays.kinds <= usable:
        yield _emptiness("delay", delays)
        text = ", which could be hours and minutes or minutes and seconds; write it as H:MM:SS"
        yield Complaint(delays.where({Kind.SHORT_CLOCK}), "unreadable delay", "delay", text)
        text = f", which is not a length of time; {_FIX}, use --end for arrival times"
        yield Complaint(~delays.where(usable), "unreadable delay", "delay", text)
    yield from _check_marks("delay", delays, style)
    text = f", but a delay cannot be negative; {_FIX}"
    yield Complaint(delays.numbers.floats() < 0, "negative delay", "delay", text)


def check_ends(starts: Times, ends: Times, style: TimeStyle, options: ReadOptions) -> Complaint:
    early = ends.numbers.compare(starts.numbers) < 0
    text = f", which is before the start; {_FIX}"
    if options.next_day:
        text = f", which is more than a day before the start; {_FIX}"
    elif style.family is not Family.NUMBERS:
        text += ", give --next-day if it is on the following day"
    if style.family is Family.LOCAL:
        text += ", give --time-zone if the clocks went back"
    return Complaint(early, "end before start", "end", text)


def _emptiness(role: str, times: Times) -> Complaint:
    return Complaint(times.where({Kind.EMPTY}), f"no {role}", role, f"; {_FIX}")


def _check_marks(role: str, times: Times, style: TimeStyle) -> Iterator[Complaint]:
    wrong = {Kind.POINT} if style.decimal_comma else COMMA_KINDS
    if times.kinds & wrong:
        mark = "comma" if style.decimal_comma else "point"
        text = f", but other numbers have a decimal {mark}; write them alike, without grouping"
        yield Complaint(times.where(wrong), "mixed decimal marks", role, text)


def _check_order(role: str, times: Times, style: TimeStyle) -> Iterator[Complaint]:
    wrong = DAY_FIRST if style.month_first else MONTH_FIRST
    if any(spelling & EITHER_FIRST == wrong for spelling in times.seen):
        first = "month" if style.month_first else "day"
        text = f", but other dates have the {first} first; fix them, or give --time-format"
        rows = np.equal(times.spellings & EITHER_FIRST, wrong)
        yield Complaint(rows, "mixed date orders", role, text, True)
