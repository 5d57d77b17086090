"""Exact counts of events, on matrices whose equal columns are merged."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock
from tempreach.core.base.native import check, ffi, lib, owned, pointer
from tempreach.core.plan import Steps
from tempreach.core.sketch import Counter, CounterUsage, SketchShape, Tallies, kernel_code


class Segments:
    def __init__(self) -> None:
        self.handle = owned(lib.tr_segments_new(), lib.tr_segments_free)

    @property
    def nbytes(self) -> int:
        return int(lib.tr_segments_bytes(self.handle))


class Segmenter:
    """See `tr_segmenter`."""

    def __init__(self, shape: SketchShape, spacing: int) -> None:
        self._counter = Counter(shape)
        handle = lib.tr_segmenter_new(self._counter._handle, spacing)
        self._handle = owned(handle, lib.tr_segmenter_free)

    def evict(self, variables: NDArray[np.uint32]) -> None:
        lib.tr_segmenter_evict(self._handle, pointer(variables), len(variables))

    def run(
        self, block: EventBlock, variables: int, steps: Steps, reports: int, segments: Segments
    ) -> Tallies:
        tallies = np.empty(reports, np.uint64)
        given = (block.struct, variables, pointer(steps), len(steps))
        check(lib.tr_segmenter_run(self._handle, *given, segments.handle, pointer(tallies)))
        return tallies

    @property
    def usage(self) -> CounterUsage:
        return self._counter.usage


class Stripes(NamedTuple):
    """See `tr_stripes`."""

    first: int
    stop: int
    stripe_bits: int
    number: int
    total: int


class Matrix:
    """See `tr_matrix`."""

    def __init__(self, stripes: Stripes, positions: int, ample_bytes: int) -> None:
        own = ffi.new("tr_stripes *", tuple(stripes))
        handle = lib.tr_matrix_new(own, positions, ample_bytes, kernel_code())
        self._handle = owned(handle, lib.tr_matrix_free)

    @property
    def nbytes(self) -> int:
        return int(lib.tr_matrix_bytes(self._handle))

    def advance(self, segments: Segments, tallies: Tallies) -> bool:
        """Whether the segments are finished."""
        finished = ffi.new("bool *")
        check(lib.tr_matrix_advance(self._handle, segments.handle, pointer(tallies), finished))
        return bool(finished[0])
