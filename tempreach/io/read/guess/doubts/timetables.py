"""Signs that passengers are thrown off their own vehicle, or that walks lead nowhere."""

from collections.abc import Sequence

from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.options.questions import WaitLimits
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

UNUSED_TRIPS = Doubt(
    "there is a minimum wait above 0, and a column that is named like a trip or a vehicle",
    Severity.WARNING,
    confirmed_by="--trip none",
    corrected_by="--trip COLUMN",
)

#: The likeliest first.
_TRIP_WORDS = ("trip", "journey", "voyage", "train", "bus", "tram", "vehicle", "vessel")
_ID_WORDS = frozenset({"id", "i", "no", "nr", "num", "number", "code", "key", "ref", "name"})


def trip_like_column(table: InputTable, column_map: ColumnMap, options: ReadOptions) -> str | None:
    """As --trip would take it. None if there is none, or if the user has said which."""
    if options.trip is not None:
        return None
    words = {
        at: {word.removesuffix("id") for word in set(known.words(name)) - _ID_WORDS}
        for at, name in enumerate(table.names)
        if at not in column_map.roles.values()
    }
    found = (
        at
        for word in _TRIP_WORDS
        for at, own in words.items()
        if word in own and own.issubset(_TRIP_WORDS)
    )
    return next(map(table.argument, found), None)


def doubt_unused_trips(column: str | None, waits: Sequence[WaitLimits], monitor: Monitor) -> None:
    least = waits[0].min_wait if waits else None
    if column is not None and least is not None and least.amount:
        UNUSED_TRIPS.report(
            monitor,
            f"--min-wait {least} also keeps passengers from staying aboard, and column {column} "
            "looks like a trip",
            f"--trip {column} lets them stay, and --trip none confirms that every stop is a change",
        )
