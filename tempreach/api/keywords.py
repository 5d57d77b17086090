"""The types of arguments, and the keywords that the functions share."""

import os
from collections.abc import Iterable
from typing import TypedDict

FilePath = str | os.PathLike[str]
Label = str | int


class Reading(TypedDict, total=False):
    """How to read the events. Each is a field of `ReadOptions`."""

    source: str | int | None
    target: str | int | None
    time: str | int | None
    delay: str | int | None
    end: str | int | None
    members: str | int | None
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
    """What the call may use, and what it says."""

    strict: bool
    threads: int | None
    memory: str | int | None
    temp_dir: FilePath | None


class Common(Reading, Running, total=False):
    """The keywords of every function that reads events."""
