"""The way back from the columns to what the user gave: see `tempreach.model.rows.Origin`."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.read.convert.moments import read_moment
from tempreach.io.read.convert.style import TimeStyle
from tempreach.io.read.description import summarise
from tempreach.io.read.guess.doubts.timetables import doubt_unused_trips
from tempreach.io.read.guess.doubts.waits import doubt_limits
from tempreach.io.read.guess.spread import TimeSample
from tempreach.io.read.store.frames import FrameStore
from tempreach.io.read.store.nodes import Nodes
from tempreach.io.read.store.timeline import Timeline
from tempreach.options.questions import WaitLimits
from tempreach.runtime.columns import Column, Which, indexes_of
from tempreach.runtime.monitor import Monitor


@frozen
class InputOrigin:
    layout: dict[str, Any]
    dropped: dict[str, int]
    files: list[Path]
    file_rows: list[int]
    nodes: Nodes
    #: For the source and the target: node numbers, and the codes that they had while reading.
    sides: tuple[Column, Column]
    codes: tuple[Column, Column]
    #: The type that each node column comes back as.
    node_types: dict[str, pl.DataType]
    timeline: Timeline
    extras: FrameStore | None
    #: For each usable row, how many rows before it were dropped.
    dropped_before: Column
    style: TimeStyle
    time_format: str | None
    digest: Callable[[], str]
    time_name: str
    #: What waiting limits are checked against. None where the times themselves are in doubt.
    time_sample: TimeSample | None = None
    #: An unused column that looks like one for --trip.
    trip_like: str | None = None

    @property
    def summary(self) -> str:
        return summarise(self.layout)

    def columns(self, which: Which) -> pl.DataFrame:
        columns = {"row": pl.Series(self.row_numbers(which))}
        extras = {} if self.extras is None else self.extras.take(which).to_dict()
        for role, dtype in self.node_types.items():
            side = int(role == "target")
            columns[role] = (
                extras.pop(role) if role in extras else self._labels(side, which).cast(dtype)
            )
        columns["time"] = self.timeline.times(which)
        if (delays := self.timeline.delays(which)) is not None:
            columns["delay"] = delays
        return pl.DataFrame(columns | extras)

    def row_numbers(self, which: Which) -> NDArray[np.int64]:
        numbers = indexes_of(which)
        return numbers + self.dropped_before[which] if self.dropped else numbers

    def moment(self, text: str, flag: str) -> Fraction:
        moment = read_moment(text, flag, self.style, self.time_format)
        return moment.value(0) * self.timeline.clock.ticks_per_unit

    def doubt_limits(self, waits: Sequence[WaitLimits], monitor: Monitor) -> None:
        doubt_unused_trips(self.trip_like, waits, monitor)
        if self.time_sample is not None:
            doubt_limits(waits, self.time_sample, self.timeline.clock, self.time_name, monitor)

    def rounded_together(self, rows: NDArray[np.int64]) -> DataError:
        rows = np.sort(rows)
        given = self.timeline.start.numbers(rows)
        times = [_written(given.value(index)) for index in range(2)]
        numbers = self.row_numbers(rows) + 1
        return DataError(
            f"the times {times[0]} and {times[1]} (data rows {numbers[0]} and {numbers[1]}) differ "
            f"by less than 1e{-self.timeline.clock.decimals}, the finest step that 64-bit ticks "
            "allow over this range; round the times, subtract an offset, or remove outliers"
        )

    def fingerprint(self) -> str:
        return self.digest()

    def _labels(self, side: int, which: Which) -> pl.Series:
        if self.nodes.codes_are_labels:  # this spares two look-ups in tables of all the nodes
            return pl.Series(self.codes[side][which])
        return self.nodes.labels.gather(self.sides[side][which])


def _written(value: Fraction) -> str:
    return str(Decimal(value.numerator) / Decimal(value.denominator))
