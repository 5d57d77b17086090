"""What is to be drawn."""

import re
from collections.abc import Callable, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any

import polars as pl
from matplotlib.axes import Axes

from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.durations import SECONDS_IN
from tempreach.runtime.monitor import Monitor

Panel = Callable[[Axes], None]


@frozen
class ShownResult:
    rows: pl.LazyFrame
    #: As in a Parquet result's metadata. Other formats have none.
    description: dict[str, Any] = field(default_factory=dict)
    #: What the legend calls it.
    label: str = "the result"

    @cached_property
    def schema(self) -> pl.Schema:
        return self.rows.collect_schema()

    @property
    def stated_unit(self) -> str | None:
        """A run that was given a δt like 6h has taken bare times for seconds."""
        unit: str | None = self.description.get("input", {}).get("time_unit")
        asked = str(self.description.get("options", {}).get("dt"))
        return unit or ("s" if re.search(rf"[\d.] ?({'|'.join(SECONDS_IN)})\b", asked) else None)

    def node(self, column: str = "node") -> pl.Expr:
        """Its label as text, with its side if nodes have one."""
        side = "side" if column == "node" else f"{column.removesuffix('_node')}_side"
        if side in self.schema:
            return pl.format("{}:{}", side, column).alias(column)
        return pl.col(column).cast(pl.String)


@frozen
class Scene:
    results: Sequence[ShownResult]
    #: The unit of the results that do not state theirs.
    time_unit: str | None = None
    #: Where nodes are, if the user has said so; see `coordinates`.
    coordinates: pl.DataFrame | None = None
    #: The column that colours a map.
    colour: str | None = None
    monitor: Monitor = field(default_factory=Monitor)

    @property
    def is_overlay(self) -> bool:
        return len(self.results) > 1

    @cached_property
    def in_seconds(self) -> bool:
        """Whether durations are drawn in seconds. If not, their unit is unknown."""
        unknown = [result for result in self.results if not self.unit_of(result)]
        if 0 < len(unknown) < len(self.results):
            raise UsageError(
                f"{unknown[0].label} does not say what unit its times are in, but another result "
                "does; name it with --time-unit"
            )
        return not unknown

    def unit_of(self, result: ShownResult) -> str | None:
        return result.stated_unit or self.time_unit

    def time_factor(self, result: ShownResult) -> float:
        """From a result's durations to those that are drawn."""
        unit = self.unit_of(result)
        return float(SECONDS_IN[unit]) if self.in_seconds and unit else 1.0
