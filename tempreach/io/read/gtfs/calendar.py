"""Which services run on which days. A day is counted from 1970."""

from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from tempreach.core.order import Integers
from tempreach.errors import DataError, UsageError
from tempreach.frozen import frozen
from tempreach.io.read.gtfs.cells import Cells, FeedFile, FeedReader
from tempreach.runtime.wording import counted

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WEEKLY = FeedFile("calendar.txt", ("service_id", *_WEEKDAYS, "start_date", "end_date"))
_EXCEPTIONS = FeedFile("calendar_dates.txt", ("service_id", "date", "exception_type"))
_FIRST_DAY = date(1970, 1, 1)


@frozen
class Calendar:
    #: `service_id`, the `first` and the `last` day, and `weekdays` with a bit for each from Monday.
    weekly: pl.DataFrame
    #: `service_id`, `day`, and whether the service `is_added` or removed.
    exceptions: pl.DataFrame

    @property
    def services(self) -> pl.Series:
        return pl.concat([self.weekly["service_id"], self.exceptions["service_id"]]).unique()

    def services_on(self, day: int) -> pl.Series:
        exceptions = self.exceptions.filter(day=day)
        usual = self.weekly.filter(_is_usual(pl.lit(day))).join(exceptions, "service_id", "anti")
        return pl.concat([usual["service_id"], exceptions.filter("is_added")["service_id"]])

    def service_days(self, runs_by_service: pl.DataFrame) -> "ServiceDays":
        weekly = self.weekly.join(runs_by_service, "service_id")
        exceptions = self.exceptions.join(runs_by_service, "service_id")
        ends = np.concatenate([weekly["first"], weekly["last"], exceptions["day"]])
        days = np.arange(ends.min(), ends.max() + 1) if len(ends) else ends
        runs = np.zeros(len(days), np.int64)
        for weekday in range(7):
            own = weekly.filter(pl.col("weekdays") & (1 << weekday) > 0)
            steps = np.zeros(len(days) + 1, np.int64)
            np.add.at(steps, days.searchsorted(own["first"]), own["runs"].to_numpy())
            np.subtract.at(steps, days.searchsorted(own["last"]) + 1, own["runs"].to_numpy())
            runs += steps[:-1].cumsum() * (_weekday(days) == weekday)
        exceptions = exceptions.join(self.weekly, "service_id", "left")
        change = pl.col("is_added").cast(int) - _is_usual(pl.col("day")).fill_null(False).cast(int)
        changes = exceptions.select(change * pl.col("runs")).to_series().to_numpy()
        np.add.at(runs, days.searchsorted(exceptions["day"]), changes)
        return ServiceDays(days[runs > 0], runs[runs > 0])


@frozen
class ServiceDays:
    """Those on which something runs, in order, and how many runs each has."""

    days: Integers
    runs: Integers

    @property
    def facts(self) -> dict[str, Any]:
        return {
            "service_days": len(self.days),
            "first_date": str(date_of(self.days[0])),
            "last_date": str(date_of(self.days[-1])),
            "busiest_date": str(date_of(self._busiest)),
        }

    def chosen(self, reader: FeedReader) -> int:
        """The day of --date, or an error that helps to choose one."""
        name, asked = reader.feed.name, reader.options.service_day
        if not len(self.days):
            raise DataError(f"{name} has no day on which a trip runs; check its calendar")
        advice = f"--date {date_of(self._busiest)}"
        if asked is None and reader.options.any_date:
            reader.space.monitor.note(f"this is about the feed's busiest day, as with {advice}")
            return self._busiest
        advice += f" is the busiest, a {weekday_of(self._busiest)} with "
        advice += counted(int(self.runs.max()), "trip")
        period = f"{counted(len(self.days), 'day')} from {date_of(self.days[0])} to "
        period += str(date_of(self.days[-1]))
        if asked is None:
            raise UsageError(
                f"{name} is a GTFS feed with service on {period}; choose one: {advice}"
            )
        if (day := (asked - _FIRST_DAY).days) in self.days:
            return day
        after = int(self.days.searchsorted(day))
        nearest = " and ".join(
            str(date_of(each)) for each in self.days[max(after - 1, 0) : after + 1]
        )
        raise DataError(
            f"{name} has no service on {weekday_of(day)} {asked}, but on {period}, the nearest "
            f"being {nearest}; {advice}"
        )

    @property
    def _busiest(self) -> int:
        return int(self.days[self.runs.argmax()])


def date_of(day: int) -> date:
    return _FIRST_DAY + timedelta(int(day))


def weekday_of(day: int) -> str:
    return _WEEKDAYS[date_of(day).weekday()].capitalize()


def read_calendar(reader: FeedReader) -> Calendar:
    if not reader.feed.members.keys() & {_WEEKLY.name, _EXCEPTIONS.name}:
        raise DataError(
            f"{reader.feed.name} is a GTFS feed with neither {_WEEKLY.name} nor "
            f"{_EXCEPTIONS.name}; get the whole feed again"
        )
    return Calendar(reader.whole(_WEEKLY, _weekly), reader.whole(_EXCEPTIONS, _exceptions))


def _weekly(cells: Cells) -> pl.DataFrame:
    services = cells.ids("service_id")
    cells.merge_repeats("service_id")
    weekdays = sum(cells.integers(name, 0, 1) << bit for bit, name in enumerate(_WEEKDAYS))
    first, last = cells.days("start_date"), cells.days("end_date")
    cells.refuse(last < first, "end_date", "a date from start_date on")
    return cells.sound(service_id=services, first=first, last=last, weekdays=weekdays)


def _exceptions(cells: Cells) -> pl.DataFrame:
    services = cells.ids("service_id")
    cells.merge_repeats("service_id", "date")
    is_added = cells.integers("exception_type", 1, 2) == 1
    return cells.sound(service_id=services, day=cells.days("date"), is_added=is_added)


def _weekday(day: Any) -> Any:
    """0 for Monday. It takes arrays and expressions."""
    return (day + _FIRST_DAY.weekday()) % 7


def _is_usual(day: pl.Expr) -> pl.Expr:
    """Whether a row of `Calendar.weekly` runs on that day."""
    has_weekday = pl.col("weekdays") & pl.lit(2, pl.Int64).pow(_weekday(day)) > 0
    return has_weekday & (pl.col("first") <= day) & (day <= pl.col("last"))
