"""A few rows from all over the input, gathered as its batches pass."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.io.read.convert.batch import RowBatch
from tempreach.io.read.convert.rows import Converted
from tempreach.io.read.convert.times import NUMBER_KINDS
from tempreach.io.read.guess.evidence import common_step

_MOST_ROWS = 1 << 13


class SpreadSample:
    """Rows in input order, each kept with the same chance. Of a small input, all of them.

    They are drawn at random, since every n-th row of regular times would show a grid of its own.
    """

    def __init__(self) -> None:
        self._pieces: list[pl.DataFrame] = []
        #: The chance with which each row is kept.
        self.chance = 1.0

    def add(
        self, count: int, take: Callable[[NDArray[np.int64]], pl.DataFrame], chance: float = 1.0
    ) -> None:
        """`take` gives the chosen ones of `count` rows. Those had the `chance` to come this far."""
        held = sum(piece.height for piece in self._pieces)
        thinning = min(chance / self.chance, 1.0)
        while (held + count * self.chance / chance) * thinning > _MOST_ROWS:
            thinning /= 2
        if thinning < 1:
            self.chance *= thinning
            self._pieces = [self.rows()[self._draw(held, thinning)]] if held else []
        if len(chosen := self._draw(count, self.chance / chance)):
            self._pieces.append(take(chosen))

    def rows(self) -> pl.DataFrame:
        return pl.concat(self._pieces, how="diagonal_relaxed") if self._pieces else pl.DataFrame()

    @cached_property
    def _random(self) -> "np.random.Generator":
        """Small inputs need none, and its module is slow to import."""
        return np.random.default_rng(0)

    def _draw(self, count: int, chance: float) -> NDArray[np.int64]:
        if chance == 1:
            return np.arange(count)
        size = self._random.binomial(count, chance)
        return np.sort(self._random.choice(count, size, replace=False, shuffle=False))


class TimeSample:
    """The times of usable rows from all over the input. Ask about it after the last batch."""

    def __init__(self) -> None:
        self.spread = SpreadSample()

    def see(self, batch: RowBatch, rows: Converted) -> None:
        def take(chosen: NDArray[np.int64]) -> pl.DataFrame:
            columns = {role: times.numbers[chosen].floats() for role, times in rows.times.items()}
            frame = pl.DataFrame(columns)
            cells = batch.frame[str(batch.column_map.roles["time"])]
            if cells.dtype != pl.String or not _may_be_written_oddly(rows):
                return frame
            in_batch = np.flatnonzero(rows.usable)[chosen] if rows.dropped else chosen
            return frame.hstack([cells[in_batch].alias("written")])

        self.spread.add(len(rows.times["time"].numbers), take)

    def restrict(self, least: float, greatest: float) -> None:
        """Forgets the rows that start outside these times."""
        if self.count:
            self._rows = self._rows.filter(pl.col("time").is_between(least, greatest))

    @cached_property
    def _rows(self) -> pl.DataFrame:
        return self.spread.rows()

    @property
    def count(self) -> int:
        return self._rows.height

    @cached_property
    def starts(self) -> NDArray[np.float64]:
        """Distinct and ascending, in the time column's unit."""
        return np.unique(self._column("time"))

    @property
    def written(self) -> pl.Series:
        """Those starts that are numbers in text, as written. Plain ones may be left out."""
        cells = self._rows.get_column("written", default=pl.Series(dtype=pl.String))
        return cells.drop_nulls().str.strip_chars()

    @cached_property
    def step(self) -> int:
        """The greatest whole number that every wait is a multiple of; 0 if there is none."""
        moments = np.concatenate([self.starts, self._column("end")])
        return common_step(np.concatenate([moments, moments[:1] + self._column("delay")]))

    def _column(self, role: str) -> NDArray[np.float64]:
        return self._rows[role].to_numpy() if role in self._rows else np.empty(0)


def _may_be_written_oddly(rows: Converted) -> bool:
    """Only small numbers can hide a thousands point, or the leading zero of a time of day."""
    survey = rows.surveys["time"]
    if survey is None or not rows.times["time"].kinds <= NUMBER_KINDS:
        return False
    return survey.greatest < (1000 if survey.decimals else 10**6)
