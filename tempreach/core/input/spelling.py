"""Times written as text, and the ways they are spelled."""

from enum import IntEnum

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.native import lib, pointer
from tempreach.core.input.arrow_strings import ArrowStrings
from tempreach.core.input.numbers import Numbers

#: A `Kind` in the bits of `KIND`, and any of the flags below.
Spellings = NDArray[np.uint8]

KIND: int = lib.TR_TIME_KIND
DAY_FIRST: int = lib.TR_TIME_DAY_FIRST
MONTH_FIRST: int = lib.TR_TIME_MONTH_FIRST
EITHER_FIRST = DAY_FIRST | MONTH_FIRST
SHORT_YEAR: int = lib.TR_TIME_SHORT_YEAR
CLOCK_CHANGE: int = lib.TR_TIME_CLOCK_CHANGE


class Kind(IntEnum):
    EMPTY = lib.TR_TIME_EMPTY
    BAD = lib.TR_TIME_BAD
    INTEGER = lib.TR_TIME_INTEGER
    POINT = lib.TR_TIME_POINT
    COMMA = lib.TR_TIME_COMMA
    COMMA_OR_GROUP = lib.TR_TIME_COMMA_OR_GROUP
    SPAN = lib.TR_TIME_SPAN
    SHORT_CLOCK = lib.TR_TIME_SHORT_CLOCK
    DATE = lib.TR_TIME_DATE
    LOCAL = lib.TR_TIME_LOCAL
    ZONED = lib.TR_TIME_ZONED


def parse_times(column: pl.Series, month_first: bool) -> tuple[Numbers, Spellings]:
    """Dates come out in seconds from 1970, clock times in seconds, and unusable values as 0."""
    texts = ArrowStrings(column)
    digits, forms = np.empty(len(texts), np.int64), np.empty(len(texts), np.uint32)
    spellings = np.empty(len(texts), np.uint8)
    lib.tr_parse_times(
        texts.handle, month_first, pointer(digits), pointer(forms), pointer(spellings)
    )
    return Numbers(digits, forms), spellings
