"""From the sources' terms to each node's value, and its standard error."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.centrality import SUM_DIGITS, ExactSums, Floats, add_exactly, rounded
from tempreach.frozen import frozen
from tempreach.model.rows import Ids

#: Nodes, and what one source adds to each.
Terms = tuple[Ids, Floats]
#: By name, with a row for each node. Those of the shards add up to those of the whole.
SumColumns = Mapping[str, NDArray[Any]]

#: Both sums, and the columns that they become.
BYTES_PER_NODE = 4 * 8 * SUM_DIGITS


@frozen
class Totals:
    """What it takes to finish one measure. It is stored with a shard's part."""

    measure: str
    #: How many nodes could contribute, and how many were drawn. None without --samples.
    population: int
    drawn: int | None
    #: What the sums are divided by.
    unit: float = 1.0

    @property
    def summed_names(self) -> list[str]:
        if self.drawn is None:
            return self._digit_names("sum")
        return [*self._digit_names("sum"), *self._digit_names("squares"), f"{self.measure}_open"]

    def added_up(self, terms: Iterable[Terms], is_open: NDArray[np.bool_]) -> SumColumns:
        """`is_open` flags the nodes whose value could be above 0."""
        sums = [
            np.zeros((len(is_open), SUM_DIGITS), np.uint64)
            for _ in range(1 if self.drawn is None else 2)
        ]
        for nodes, values in terms:
            for power, digits in enumerate(sums, 1):
                add_exactly(nodes, values**power, digits)
        columns = [digit for digits in sums for digit in digits.T]
        return dict(zip(self.summed_names, [*columns, is_open.astype(np.uint64)], strict=False))

    def finished(self, columns: SumColumns) -> dict[str, Floats]:
        sums = rounded(self._digits(columns, "sum"))
        if self.drawn is None:
            return {self.measure: sums / self.unit}
        if self.drawn == self.population:
            return {self.measure: sums / self.unit, f"{self.measure}_se": np.zeros(len(sums))}
        squares = rounded(self._digits(columns, "squares"))
        spread = np.maximum(squares - sums**2 / self.drawn, 0) * self.drawn / (self.drawn - 1)
        # A few sources often give a node most of its value, and a sample that misses them all
        # shows no spread. So each node is taken to have missed one term of a typical weight.
        typical = squares.sum() / sums.sum() if sums.any() else 1.0
        spread += typical**2 * (columns[f"{self.measure}_open"] > 0)
        factor = self.population / self.drawn / self.unit
        error = factor * np.sqrt(spread * (1 - self.drawn / self.population))
        return {self.measure: factor * sums, f"{self.measure}_se": error}

    def _digit_names(self, kind: str) -> list[str]:
        return [f"{self.measure}_{kind}{digit}" for digit in range(SUM_DIGITS)]

    def _digits(self, columns: SumColumns, kind: str) -> ExactSums:
        return np.stack([columns[name] for name in self._digit_names(kind)], axis=1)
