"""The way back from a feed's hops to its own names: see `tempreach.model.rows.Origin`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import polars as pl

from tempreach.core.order import Integers
from tempreach.frozen import frozen
from tempreach.io.read.convert.moments import read_moment
from tempreach.io.read.convert.style import Family, TimeStyle
from tempreach.io.read.guess.doubts.waits import doubt_limits
from tempreach.io.read.guess.spread import TimeSample
from tempreach.model.clock import Clock
from tempreach.options.durations import parse_duration
from tempreach.options.questions import WaitLimits
from tempreach.runtime.columns import Column, Which
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.wording import counted

CLOCK = Clock(unit="s", dtype=pl.String())
#: A timetable's connections often take no time at all.
MIN_WAIT = parse_duration(0, "--min-wait")


def clock_time(text: str, flag: str) -> Fraction:
    """In seconds from the start of the service day."""
    return read_moment(text, flag, TimeStyle(Family.CLOCK), None).value(0)


@frozen
class FeedOrigin:
    layout: dict[str, Any]
    dropped: dict[str, int]
    files: list[Path]
    file_rows: list[int]
    #: `row`, `start` and `end`; `source` and `target` in `nodes`; and `run` in `runs`.
    hops: dict[str, Column]
    #: `node` and `name`.
    nodes: pl.DataFrame
    #: `route`, `trip` and the columns of --keep.
    runs: pl.DataFrame
    time_sample: TimeSample
    #: How many nodes have a walk to themselves in transfers.txt.
    own_changes: int
    digest: Callable[[], str]

    @property
    def summary(self) -> str:
        feed = self.layout["feed"]
        return (
            f"GTFS feed{' (from the cache)' * ('files_from_cache' in self.layout)}: "
            f"{counted(feed['trips'], 'trip')} of {counted(feed['routes'], 'route')} on "
            f"{feed['weekday']} {feed['date']}"
        )

    def columns(self, which: Which) -> pl.DataFrame:
        start, end = self.hops["start"][which], self.hops["end"][which]
        source, target = (self.nodes[self.hops[side][which]] for side in ("source", "target"))
        columns = {
            "row": pl.Series(self.row_numbers(which)),
            "source": source["node"],
            "target": target["node"],
            "time": CLOCK.times(start),
            "delay": pl.Series(end - start),
            "source_name": source["name"],
            "target_name": target["name"],
        }
        return pl.DataFrame(columns).hstack(self.runs[self.hops["run"][which]])

    def row_numbers(self, which: Which) -> Integers:
        return self.hops["row"][which]

    def moment(self, text: str, flag: str) -> Fraction:
        return clock_time(text, flag)

    def doubt_limits(self, waits: Sequence[WaitLimits], monitor: Monitor) -> None:
        waits = [replace(wait, min_wait=wait.min_wait or MIN_WAIT) for wait in waits]
        doubt_limits(waits, self.time_sample, CLOCK, "departure_time", monitor)
        if waits and self.own_changes and (least := waits[0].min_wait) and least.amount:
            monitor.note(
                f"--min-wait {least} does not hold at {counted(self.own_changes, 'stop')} for "
                "which transfers.txt gives a time of its own"
            )

    def rounded_together(self, rows: Integers) -> Exception:
        return RuntimeError("the times of a feed are never rounded")

    def fingerprint(self) -> str:
        return self.digest()
