"""Each event's sizes, added up over random runs."""

import threading
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.sketch import add_moments
from tempreach.engine.plan import Chunk
from tempreach.engine.size_columns import SizeLayout
from tempreach.runtime.workspace import Workspace


class Moments:
    def __init__(self, layout: SizeLayout, direction: str, events: int, space: Workspace) -> None:
        self._layout, self._direction = layout, direction
        #: By position, under the names that parts store them with.
        self.columns = {
            name: space.arrays.zeros(events, np.int64) for name in layout.moment_names(direction)
        }
        for column in self.columns.values():
            if not space.spills.holds(column):
                column.fill(0)  # so that the first pass knows how much memory is really left
        self._lock = threading.Lock()

    def add(self, name: str, chunk: Chunk, values: NDArray[Any]) -> None:
        """A sink for `Sizer.run`."""
        if name in self._layout.measures:
            lanes = self._layout.lanes(self._direction, name)
            add_moments(values, [self.columns[lane][chunk.reports] for lane in lanes])
            return
        with self._lock:  # the flags of both measures go to one column
            self.columns[self._layout.estimated_runs(self._direction)][chunk.reports] += values
