"""Rows that were left out: as bad, as outside the window, or because they name nobody."""

import polars as pl

from tempreach.core.input.spelling import Kind
from tempreach.io.read.convert.rows import NAMES_NOBODY, OUTSIDE_WINDOW
from tempreach.io.read.convert.times import read_times
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.guess.spread import TimeSample
from tempreach.model.clock import SECONDS_IN_DAY
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.wording import counted

BAD_ROWS = Doubt(
    "--skip-bad-rows has dropped rows",
    Severity.WARNING,
    confirmed_by="removing them from the file",
    corrected_by="leaving out --skip-bad-rows, to see the first one",
)
ONLY_BAD_ROWS = Doubt(
    "--skip-bad-rows has left no row",
    Severity.ERROR,
    confirmed_by="nothing",
    corrected_by="leaving out --skip-bad-rows, to see the first one",
)
NO_ROW_LEFT = Doubt(
    "--since, --until or --missing has left no row",
    Severity.WARNING,
    confirmed_by="nothing",
    corrected_by="--since, --until or --missing",
)
UNTIL_MIDNIGHT = Doubt(
    "--until is a date alone, which means its midnight, but the events have times of day",
    Severity.WARNING,
    confirmed_by="`--until 2024-01-31T00:00`",
    corrected_by="`--until 2024-01-31T23:59:59.999999999`",
)

_ASKED_FOR = (OUTSIDE_WINDOW, NAMES_NOBODY)


def doubt_drops(dropped: dict[str, int], kept: int, monitor: Monitor) -> None:
    bad = {cause: count for cause, count in dropped.items() if cause not in _ASKED_FOR}
    causes = ", ".join(f"{count:,} {cause}" for cause, count in bad.items())
    advice = "run without --skip-bad-rows to see the first one"
    if bad and not kept and bad == dropped:
        raise ONLY_BAD_ROWS.error(f"every row is bad: {causes}", advice)
    if bad:
        BAD_ROWS.report(
            monitor, f"skipped {counted(sum(bad.values()), 'bad row')}: {causes}", advice
        )
    for cause in _ASKED_FOR:
        if count := dropped.get(cause):
            monitor.note(f"left out {counted(count, 'row')} {cause}")
    if dropped and not kept:
        flags = "--since and --until" if OUTSIDE_WINDOW in dropped else "--missing"
        NO_ROW_LEFT.report(monitor, "every row was dropped", f"check {flags}")


def doubt_until(
    options: ReadOptions, times: TimeSample, dropped: dict[str, int], monitor: Monitor
) -> None:
    if options.until is None or not (OUTSIDE_WINDOW in dropped or options.past_the_window):
        return
    given = pl.Series([options.until.encode(errors="replace").decode()])
    readings = (read_times(given, pattern).kinds for pattern in {None, options.time_format})
    are_whole_days = times.count > 0 and not (times.starts % SECONDS_IN_DAY).any()
    if {Kind.DATE} not in readings or are_whole_days:
        return
    UNTIL_MIDNIGHT.report(
        monitor,
        f"--until {options.until} means the midnight at which that day begins, so its later events "
        "are left out",
        f"give --until '{options.until} 23:59:59.999999999' to keep them, "
        f"or --until '{options.until} 00:00'",
    )
