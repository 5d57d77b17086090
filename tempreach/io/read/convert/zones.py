"""From times on a wall clock to instants: --time-zone and --next-day."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.numbers import Numbers
from tempreach.core.input.spelling import CLOCK_CHANGE, KIND, Kind
from tempreach.errors import UsageError
from tempreach.io.read.convert.batch import Mask
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.convert.times import DATE_KINDS, Times
from tempreach.model.clock import SECONDS_IN_DAY
from tempreach.options.durations import SECONDS_IN
from tempreach.options.reading import ReadOptions

_OFFSET = re.compile(r"([-+])([01]\d|2[0-3]):?([0-5]\d)")
#: The years 1 to 9999, in seconds from 1970. Dates outside them take the offset of the nearest.
_CALENDAR = (-62_135_000_000, 253_402_000_000)


@cache
def shown_zone(zone: str) -> str | None:
    """The name under which polars shows times in a zone; None if it cannot."""
    if offset := _OFFSET.fullmatch(zone):
        hours = int(offset[1] + offset[2])
        if offset[3] != "00" or not -12 <= hours <= 14:  # polars would panic
            return None
        zone = f"{hours:+03}:00"
    try:
        shown = pl.Series([0]).cast(pl.Datetime("ms")).dt.replace_time_zone(zone).dtype
    except pl.exceptions.PolarsError:
        return None
    return getattr(shown, "time_zone", None)


def require_known_zone(zone: str | None) -> None:
    if zone is None or _OFFSET.fullmatch(zone):
        return
    if not re.fullmatch(r"[A-Za-z][-+/\w]*", zone, re.ASCII) or shown_zone(zone) is None:
        raise UsageError(
            f"--time-zone {zone!r} is not a zone; give a name such as Europe/Paris, "
            "America/New_York or UTC, or an offset such as +05:30"
        )


def as_instants(
    times: dict[str, Times], style: TimeStyle, options: ReadOptions
) -> dict[str, Times]:
    """A batch's times by role, with the start and any end placed as the options say."""
    zone, said = options.time_zone, options.repeated_hour
    start = in_zone(times["time"], zone, said == "second")
    if (written := times.get("end")) is None:
        return times | {"time": start}

    def placed(end: Times) -> Times:
        """An end in the repeated hour is its second pass if the first is before the start."""
        first = in_zone(end, zone, said == "second")
        if not any(spelling & CLOCK_CHANGE for spelling in first.seen):
            return first
        return in_zone(end, zone, _precedes(first, start) | (said == "second"))

    end = placed(written)
    if options.next_day and style.family and (early := _precedes(end, start)).any():
        days = early * _day_length(style.family, options)
        end = placed(replace(written, numbers=written.numbers.shifted(days)))
    return times | {"time": start, "end": end}


def in_zone(times: Times, zone: str | None, second_pass: Mask | bool = False) -> Times:
    """Dates without a zone get this one. Times that a change of clocks affects are flagged."""
    if zone is None or not times.kinds & DATE_KINDS:
        return times
    unit = times.declared.time_unit if isinstance(times.declared, pl.Datetime) else "us"
    dtype = pl.Datetime(unit, shown_zone(zone) or "UTC")
    if not (local := times.where({Kind.DATE, Kind.LOCAL})).any():
        return replace(times, declared=dtype)
    wall = np.where(local, _whole_seconds(times.numbers), 0)
    first, second, skipped = _offsets(wall, zone)
    # Where midnight is skipped, a date alone stands for the moment at which its day does start.
    timed = times.where({Kind.LOCAL})
    spellings = np.where(local, times.spellings & ~np.uint8(KIND) | Kind.ZONED, times.spellings)
    spellings[timed & (first != second)] |= CLOCK_CHANGE
    spellings[timed & skipped] = Kind.BAD | CLOCK_CHANGE
    offsets = np.where(timed & second_pass, second, first) * local
    return Times(times.numbers.shifted(-offsets), spellings.astype(np.uint8), dtype)


def _whole_seconds(numbers: Numbers) -> NDArray[np.int64]:
    nearest = numbers.ticks(0)
    floor = nearest - (numbers.compare(Numbers.scaled(nearest, 0)) < 0)
    return np.asarray(np.clip(floor, *_CALENDAR), np.int64)


def _offsets(
    wall: NDArray[np.int64], zone: str
) -> tuple[NDArray[np.int64], NDArray[np.int64], Mask]:
    """Seconds ahead of UTC when the clocks first and last showed each time, and if they never did.

    For a skipped time, both offsets are the one from before the change.
    """
    if offset := _OFFSET.fullmatch(zone):
        minutes = int(offset[1] + "1") * (int(offset[2]) * 60 + int(offset[3]))
        fixed = np.full(len(wall), minutes * 60)
        return fixed, fixed, np.zeros(len(wall), np.bool_)

    def look_up(seconds: NDArray[np.int64], repeated: str) -> pl.Series:
        stamps = pl.Series(seconds * 1000).cast(pl.Datetime("ms"))
        choice = pl.Series([repeated])
        instants = stamps.dt.replace_time_zone(zone, ambiguous=choice, non_existent="null")
        return pl.Series(seconds) - instants.to_physical() // 1000

    found = look_up(wall, "null")
    first = found.fill_null(0).to_numpy(writable=True)
    second, skipped = first.copy(), np.zeros(len(wall), np.bool_)
    if len(odd := found.is_null().arg_true().to_numpy()):
        earliest, before = look_up(wall[odd], "earliest"), wall[odd] - SECONDS_IN_DAY
        skipped[odd] = earliest.is_null().to_numpy()
        first[odd] = earliest.fill_null(look_up(before, "latest")).fill_null(0).to_numpy()
        second[odd] = look_up(wall[odd], "latest").fill_null(pl.Series(first[odd])).to_numpy()
    return first, second, skipped


def _precedes(end: Times, start: Times) -> Mask:
    return np.less(end.numbers.compare(start.numbers), 0)


def _day_length(family: Family, options: ReadOptions) -> int:
    if family is not Family.NUMBERS:
        return SECONDS_IN_DAY
    if options.time_unit is None:
        raise UsageError(
            "--next-day cannot tell how long a day is in these numbers; give --time-unit, "
            "or --time-format %H%M for clock times such as 2350"
        )
    return int(SECONDS_IN_DAY / SECONDS_IN[options.time_unit])
