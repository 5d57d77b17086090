"""From what sweeps produce to the size columns that users see, for whole runs and shards alike."""

import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from functools import cached_property
from itertools import product
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.mass import MassShape
from tempreach.core.sketch import Estimator, SketchShape, finish_moments
from tempreach.engine.slicing import shape_from_json, sketch_shape
from tempreach.frozen import frozen
from tempreach.model.clock import Clock
from tempreach.model.events import Events
from tempreach.options.choices import TIME_MEASURES
from tempreach.options.questions import CountOptions

Columns = dict[str, NDArray[Any]]
Values = TypeVar("Values")


@frozen
class SizeLayout:
    directions: tuple[str, ...]
    measures: tuple[str, ...]
    shapes: tuple[SketchShape, ...]
    decimals: int
    runs: int | None
    #: How many 32-bit digits a lifetime can have, and a count of events.
    lifetime_digits: int
    event_digits: int

    #: Format 1 cut the mean and deviation of lifetimes to whole ticks. Its parts still merge so.
    cuts_lifetimes: bool = False

    @classmethod
    def of(
        cls,
        events: Events,
        directions: tuple[str, ...],
        counting: CountOptions,
        runs: int | None,
    ) -> "SizeLayout":
        universes = {"events": len(events), "nodes": events.nodes}
        shapes = tuple(
            sketch_shape(measure, universes[measure], counting)
            for measure in counting.measures
            if measure in universes
        )
        if "mass" in counting.measures:  # `at` gives it its δt
            shapes += (
                MassShape.of(math.nan, events.clock.decimals, counting.precision, counting.seed),
            )
        first, last = events.extent
        # An estimate may be a few times too high.
        digits = (1 if most < 2**32 else 2 for most in (last - first, 8 * len(events)))
        return cls(
            directions,
            counting.measures,
            shapes,
            events.clock.decimals,
            runs,
            next(digits),
            next(digits),
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> "SizeLayout":
        return cls(
            tuple(stored["directions"]),
            tuple(stored["measures"]),
            tuple(map(shape_from_json, stored["shapes"])),
            stored["decimals"],
            stored["runs"],
            stored["lifetime_digits"],
            stored.get("event_digits", 1),
            cuts_lifetimes="event_digits" not in stored,
        )

    def to_json(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "cuts_lifetimes"}

    def at(self, dt: float) -> "SizeLayout":
        """For a δt in the time column's unit, which only mass depends on."""
        shapes = (replace(s, dt=dt) if isinstance(s, MassShape) else s for s in self.shapes)
        return replace(self, shapes=tuple(shapes))

    @property
    def flag_names(self) -> list[str]:
        """Beside each measure that is sketched, a flag says which sizes are estimates."""
        return [shape.flag_name for shape in self.shapes if shape.precision]

    @property
    def leading_column(self) -> str:
        """The first size in the result."""
        return f"{self.directions[0]}_{self.measures[0]}{'_avg' if self.runs else ''}"

    def facts(self) -> dict[str, Any]:
        return {"relative_error": max((s.relative_error for s in self.shapes), default=0.0)}

    def named(self, direction: str, by_measure: Mapping[str, Values]) -> dict[str, Values]:
        return {f"{direction}_{measure}": values for measure, values in by_measure.items()}

    def lanes(self, direction: str, measure: str) -> list[str]:
        wide = {"lifetime": self.lifetime_digits, "events": self.event_digits, "mass": 2}
        digits = wide.get(measure, 1)
        sums = [f"{direction}_{measure}_sum{digit}" for digit in range(digits)]
        return sums + [f"{direction}_{measure}_squares{digit}" for digit in range(2 * digits)]

    def estimated_runs(self, direction: str) -> str:
        return f"{direction}_estimated_runs"

    def moment_names(self, direction: str) -> list[str]:
        lanes = [name for measure in self.measures for name in self.lanes(direction, measure)]
        return [*lanes, self.estimated_runs(direction)]

    def summed_names(self) -> list[str]:
        """The columns of a shard that add up."""
        if self.runs:
            return [name for side in self.directions for name in self.moment_names(side)]
        return [f"{side}_{measure}" for side in self.directions for measure in self.measures]

    def is_exact(self, by_measure: Columns) -> NDArray[np.bool_]:
        exact = np.ones(len(by_measure[self.measures[0]]), np.bool_)
        for name in self.flag_names:
            exact &= by_measure[name] == 0
        return exact

    def finish_sums(self, sums: Columns) -> pl.DataFrame:
        """From the sum of all shards."""
        if self.runs:
            return self.finish(sums)
        sizes: Columns = {name: values.view(np.int64) for name, values in sums.items()}
        for direction, shape in product(self.directions, self.shapes):
            tallies = sums[f"{direction}_{shape.measure}"]
            sizes[f"{direction}_{shape.measure}"] = self._estimators[shape.measure].sizes(tallies)
            sizes[f"{direction}_{shape.flag_name}"] = shape.is_estimated(tallies)
        return self.finish(sizes)

    def finish(self, columns: Columns) -> pl.DataFrame:
        """From sizes, or with runs from their moments."""
        finished: Columns = {}
        for direction in self.directions:
            if self.runs:
                finished |= self._averages(direction, columns, self.runs)
                continue
            names = (*self.measures, *self.flag_names)
            sizes = {name: columns[f"{direction}_{name}"] for name in names}
            shown = {name: self._in_units(name, sizes[name]) for name in self.measures}
            finished |= self.named(direction, shown | {"exact": self.is_exact(sizes)})
        # A single run has no deviation.
        return pl.DataFrame(finished, nan_to_null=self.runs == 1)

    @cached_property
    def _estimators(self) -> dict[str, Estimator]:
        return {shape.measure: Estimator(shape) for shape in self.shapes}

    def _in_units(self, measure: str, values: NDArray[Any]) -> NDArray[Any]:
        if measure not in TIME_MEASURES:
            return values
        clock = Clock(self.decimals)
        if measure == "mass":
            clock = Clock(next(s.unit.decimals for s in self.shapes if isinstance(s, MassShape)))
            if not clock.decimals:  # its type must not depend on δt
                return values.astype(np.float64)
        if values.dtype == np.int64 or self.cuts_lifetimes:
            return clock.durations(values)
        return clock.mean_durations(values)

    def _averages(self, direction: str, moments: Columns, runs: int) -> Columns:
        averages: Columns = {}
        for measure in self.measures:
            lanes = [moments[name] for name in self.lanes(direction, measure)]
            for suffix, values in zip(("avg", "sd"), finish_moments(lanes, runs), strict=True):
                averages[f"{measure}_{suffix}"] = self._in_units(measure, values)
        averages["exact"] = moments[self.estimated_runs(direction)] == 0
        return self.named(direction, averages)
