"""What the user said about how to read the input."""

import codecs
import datetime
import re

from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.durations import SECONDS_IN
from tempreach.runtime.monitor import Monitor

#: A column's name, or its position from 1.
Column = str | int

ID_MATCHINGS = ("exact", "numbers", "loose")
REPEATED_HOURS = ("first", "second")

THOUSANDS_MARKS = {"point": ".", "comma": ",", "none": ""}

_METRES_IN = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344}

#: Stands for runs of spaces and tabs.
WHITESPACE = " "
_NAMED_SEPARATORS = {
    "\\t": "\t",
    "tab": "\t",
    "space": WHITESPACE,
    "whitespace": WHITESPACE,
    "comma": ",",
    "semicolon": ";",
    "pipe": "|",
}


@frozen
class ReadOptions:
    source: Column | None = None
    target: Column | None = None
    time: Column | None = None
    delay: Column | None = None
    end: Column | None = None
    members: Column | None = None
    directed: bool = False
    undirected: bool = False
    #: None where the user did not say.
    bipartite: bool | None = None
    missing: tuple[str, ...] = ()
    #: One of `ID_MATCHINGS`. None matches exactly too, but with doubts.
    ids: str | None = None
    list_separator: str | None = None
    time_format: str | None = None
    time_unit: str | None = None
    time_zone: str | None = None
    #: One of `REPEATED_HOURS`. None reads like the first, but with a doubt.
    repeated_hour: str | None = None
    next_day: bool = False
    #: A key of `THOUSANDS_MARKS`.
    thousands: str | None = None
    separator: str | None = None
    #: Each is one character, "none", or None to detect it.
    quote: str | None = None
    escape: str | None = None
    comment: str | None = None
    sheet: str | None = None
    header: bool | None = None
    encoding: str | None = None
    since: str | None = None
    until: str | None = None
    skip_bad_rows: bool = False
    keep_duplicates: bool = False
    keep: tuple[str, ...] = ()
    #: A column, or "none" to say that no column has trips.
    trip: Column | None = None
    #: A file of walks.
    transfers: str | None = None
    #: For a GTFS feed: the service day, and how far one may walk between stops.
    date: str | None = None
    walk: str | None = None
    #: Without `date`, reads a feed's busiest day instead of stopping.
    any_date: bool = False
    #: The flag that gave `end`, for messages.
    end_flag: str = "--end"
    #: Keeps the rows outside `since` and `until`, for an analysis that applies the window itself.
    past_the_window: bool = False

    def __post_init__(self) -> None:
        self._check_columns()
        self._check_text()
        _ = self.service_day, self.walk_metres  # both refuse what they cannot read
        if self.ids not in (None, *ID_MATCHINGS):
            raise UsageError(f"--ids {self.ids!r} is unknown; use one of {', '.join(ID_MATCHINGS)}")
        if self.time_unit is not None and self.time_unit not in SECONDS_IN:
            raise UsageError(
                f"--time-unit {self.time_unit!r} is not a unit; use one of {', '.join(SECONDS_IN)}"
            )
        if self.repeated_hour not in (None, *REPEATED_HOURS):
            raise UsageError(f"--repeated-hour {self.repeated_hour!r} is not 'first' or 'second'")
        if self.repeated_hour is not None and self.time_zone is None:
            raise UsageError(
                "--repeated-hour needs the zone whose clocks go back; give --time-zone"
            )
        if self.next_day and self.end is None and self.date is None:
            raise UsageError("--next-day moves the ends of events; name their column with --end")
        if self.thousands not in (None, *THOUSANDS_MARKS):
            raise UsageError(f"--thousands {self.thousands!r} is not 'point', 'comma' or 'none'")
        if self.time_format is not None and "%" not in self.time_format:
            raise UsageError(
                f"--time-format {self.time_format!r} is not a strftime pattern; "
                "write it like '%d/%m/%Y %H:%M'"
            )

    @property
    def separator_character(self) -> str | None:
        """`separator`, with names such as "tab" spelled out."""
        if self.separator is None:
            return None
        return _NAMED_SEPARATORS.get(self.separator.lower(), self.separator)

    @property
    def missing_ids(self) -> list[str]:
        """The ids that mean nobody. The empty value of `missing` is not one."""
        return [label for given in self.missing if (label := given.strip(" \t"))]

    @property
    def trip_column(self) -> Column | None:
        return None if self.trip == "none" else self.trip

    @property
    def service_day(self) -> datetime.date | None:
        try:
            return None if self.date is None else datetime.date.fromisoformat(self.date.strip())
        except ValueError:
            raise UsageError(
                f"--date {self.date!r} is not a day; write it like 2024-01-31"
            ) from None

    @property
    def walk_metres(self) -> float | None:
        if self.walk is None:
            return None
        if found := re.fullmatch(
            rf"(\d{{1,9}}\.?\d*) ?({'|'.join(_METRES_IN)})?", self.walk.strip()
        ):
            return float(found[1]) * _METRES_IN[found[2] or "m"]
        raise UsageError(
            f"--walk {self.walk!r} is not a distance; give a number with a unit "
            f"({', '.join(_METRES_IN)}), as in 250m"
        )

    @property
    def may_drop_rows(self) -> bool:
        return self.skip_bad_rows or bool(self.since or self.until or self.missing_ids)

    def flag(self, role: str) -> str:
        return self.end_flag if role == "end" else f"--{role}"

    def _check_columns(self) -> None:
        if self.directed and self.undirected:
            raise UsageError("--directed and --undirected contradict each other; give only one")
        if self.delay is not None and self.end is not None:
            raise UsageError(f"--delay and {self.end_flag} both say when events end; give only one")
        if self.transfers is not None and self.bipartite:
            raise UsageError(
                "--transfers joins stops, which --bipartite would split in two; give only one"
            )
        if self.members is None:
            return
        if self.source is not None or self.target is not None:
            raise UsageError("--members replaces --source and --target; give one or the other")
        if self.bipartite:
            raise UsageError(
                "--bipartite keeps sources apart from targets, and --members has neither; "
                "use --source and --target with --list-separator"
            )
        if self.directed:
            raise UsageError(
                "--members gives undirected events; for directed ones with several nodes, "
                "use --source and --target with --list-separator"
            )

    def warn_of_unused_keep(self, monitor: Monitor, remedy: str | None = None) -> None:
        """For a result that lists no events. `remedy` is what would make it list them."""
        if self.keep:
            monitor.warn(
                f"--keep {self.keep[0]} adds no column, as the rows of this result are not events; "
                + (f"{remedy}, or leave it out" if remedy else "leave it out")
            )

    def _check_text(self) -> None:
        if self.list_separator == "":
            raise UsageError("--list-separator is empty; give the text that stands between nodes")
        mark = self.separator_character
        if mark is not None and (len(mark) != 1 or not mark.isascii() or mark in '"\r\n\0'):
            raise UsageError(
                f"--separator {self.separator!r} cannot separate fields; "
                "give one ASCII character, 'tab' or 'space'"
            )
        marks = {"--quote": self.quote, "--escape": self.escape, "--comment": self.comment}
        for flag, given in marks.items():
            if given is None or given == "none":
                continue
            if len(given) != 1 or not "!" <= given <= "~" or given == mark:
                raise UsageError(
                    f"{flag} {given!r} cannot be used; give one visible ASCII character other "
                    "than the separator, or 'none'"
                )
        if self.comment not in (None, "none") and self.comment == (self.quote or '"'):
            raise UsageError(f"--comment {self.comment!r} also quotes fields; give --quote none")
        if self.encoding is not None:
            try:
                codecs.getincrementaldecoder(self.encoding)
                "a".encode(self.encoding)  # refuses codecs such as base64
            except (LookupError, ValueError):
                raise UsageError(
                    f"--encoding {self.encoding!r} is not a text encoding; "
                    "try utf-8, utf-16 or cp1252"
                ) from None
