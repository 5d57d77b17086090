"""The questions about times that no single value answers, and the whole column does."""

from collections.abc import Iterable
from dataclasses import replace
from enum import Enum

import numpy as np

from tempreach.core.input.spelling import DAY_FIRST, EITHER_FIRST, MONTH_FIRST, Kind
from tempreach.frozen import frozen
from tempreach.io.read.convert.times import CLOCK_KINDS, COMMA_KINDS, NUMBER_KINDS, Times

_MARKED_KINDS = COMMA_KINDS | {Kind.POINT}


class Family(Enum):
    """Times that can be compared with each other."""

    NUMBERS = NUMBER_KINDS
    CLOCK = CLOCK_KINDS
    LOCAL = frozenset({Kind.DATE, Kind.LOCAL})
    ZONED = frozenset({Kind.ZONED})

    @property
    def kinds(self) -> frozenset[Kind]:
        return frozenset(self.value)

    @property
    def noun(self) -> str:
        return {
            Family.NUMBERS: "a number",
            Family.CLOCK: "a clock time",
            Family.LOCAL: "a date without a zone",
            Family.ZONED: "a date with a zone",
        }[self]

    @property
    def is_date(self) -> bool:
        return self in (Family.LOCAL, Family.ZONED)


@frozen
class TimeStyle:
    """Each answer is None until some batch gives it, and then never changes."""

    family: Family | None = None
    month_first: bool | None = None
    decimal_comma: bool | None = None
    #: The zone from --time-zone, or else the one that the time column declares, if any.
    zone: str | None = None

    def unit(self, of_numbers: str | None) -> str | None:
        """Dates and clock times are in seconds. `of_numbers` is what --time-unit says."""
        return of_numbers if self.family in (None, Family.NUMBERS) else "s"

    def suffices(self, start: Times, others: Iterable[Times]) -> bool:
        if self.family is None and len(start.spellings):
            return False
        for times in (start, *others):
            ordered = any(spelling & EITHER_FIRST for spelling in times.seen)
            if ordered and self.month_first is None and self.family and self.family.is_date:
                return False
            numeric = times is not start or self.family is Family.NUMBERS
            if numeric and self.decimal_comma is None and times.kinds & _MARKED_KINDS:
                return False
        return True

    def updated_from(self, start: Times, others: Iterable[Times]) -> "TimeStyle":
        """Goes by the majority, so that a bad first row does not set the rule."""
        style = self
        if style.family is None:
            counts = {family: np.count_nonzero(start.where(family.kinds)) for family in Family}
            if any(counts.values()):
                zone = style.zone or getattr(start.declared, "time_zone", None)
                style = replace(style, family=max(counts, key=counts.__getitem__), zone=zone)
        for times in (start, *others):
            if style.month_first is None:
                orders = times.spellings & EITHER_FIRST
                style = replace(
                    style, month_first=_vote(orders == MONTH_FIRST, orders == DAY_FIRST)
                )
            if style.decimal_comma is None:
                comma = _vote(times.where({Kind.COMMA}), times.where({Kind.POINT}))
                style = replace(style, decimal_comma=comma)
        return style


def _vote(ayes: np.ndarray, noes: np.ndarray) -> bool | None:
    for_it, against = np.count_nonzero(ayes), np.count_nonzero(noes)
    return bool(for_it > against) if for_it or against else None
