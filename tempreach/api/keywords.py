"""The keywords that the functions share. The docstrings here become part of each function's help.

Every key of `Reading` is a field of `ReadOptions`.
"""

import datetime
import os
from collections.abc import Iterable
from typing import TypedDict

FilePath = str | os.PathLike[str]
Label = str | int


def with_home(path: FilePath) -> str:
    """With `~` spelled out, as a shell would do for a command. pathlib would also spoil `s3://`."""
    return os.path.expanduser(path)  # noqa: PTH111


class Reading(TypedDict, total=False):
    """How to read the events:

    source, target, time: The columns, by name or by position from 1. They are guessed otherwise.
    delay, end: The column that says how long each event takes, or when it ends.
    members: A column that lists all the nodes of each event, in place of source and target.
    trip: The column of trips, on which one can stay aboard whatever the waiting limits.
    transfers: A file of walks between stops, with the columns from, to and time.
    date: The service day of a GTFS feed.
    walk: Add walks between the stops of a feed that are this close: metres, or like "0.5km".
    directed, undirected: Whether events pass things on from source to target only.
    bipartite: Whether source ids and target ids are separate, so that user 1 is not item 1.
    missing: Ids that mean nobody. Their rows are dropped and counted.
    ids: How ids are matched: "exact", "numbers" or "loose".
    list_separator: The text between the nodes of a list.
    time_format: A strftime pattern for the times.
    time_unit: The unit of times that are numbers: "ns", "us", "ms", "s", "min", "h" or "d".
    time_zone: The zone of dates that have none.
    repeated_hour: The "first" or "second" time that an hour comes when the clocks go back.
    next_day: An end before its start is on the following day.
    thousands: The mark between thousands: "point", "comma" or "none".
    separator, quote, escape, comment: The characters of a text file, in place of those detected.
    header, encoding: Whether a text file has a header, and how it is encoded.
    sheet: The sheet of a workbook.
    since, until: Use only the events between these times.
    skip_bad_rows: Drop and count rows that cannot be read, instead of failing.
    keep_duplicates: Count repeated rows as separate events.
    keep: Columns to copy into results that list events.
    """

    source: str | int | None
    target: str | int | None
    time: str | int | None
    delay: str | int | None
    end: str | int | None
    members: str | int | None
    trip: str | int | None
    transfers: FilePath | None
    date: datetime.date | str | int | None
    walk: str | float | None
    directed: bool
    undirected: bool
    bipartite: bool | None
    missing: Label | Iterable[Label] | None
    ids: str | None
    list_separator: str | None
    time_format: str | None
    time_unit: str | None
    time_zone: str | None
    repeated_hour: str | None
    next_day: bool
    thousands: str | None
    separator: str | None
    quote: str | None
    escape: str | None
    comment: str | None
    sheet: str | None
    header: bool | None
    encoding: str | None
    since: object
    until: object
    skip_bad_rows: bool
    keep_duplicates: bool
    keep: str | Iterable[str] | None


class Running(TypedDict, total=False):
    """What the call may use, and what it says:

    progress: Show progress bars and notes on standard error.
    strict: Raise a DataError instead of the first warning.
    threads: How many threads to use. By default, all that the process may.
    memory: A cap on the memory of the whole process, such as "8G".
    temp_dir: The folder for temporary files.
    cache: A folder in which to keep what later calls can reuse. It never changes a number.
    """

    progress: bool
    strict: bool
    threads: int | None
    memory: str | int | None
    temp_dir: FilePath | None
    cache: FilePath | None


class Common(Reading, Running, total=False):
    """The keywords of every function that reads events."""
