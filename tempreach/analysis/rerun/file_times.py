"""Which files have events at which times, as the traversal of one direction sees them."""

import hashlib
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tempreach.io.cache.folder import witness_of
from tempreach.io.read.cache.parsed_file import ParsedFile

LATEST = 2**63 - 1


class Arrivals(NamedTuple):
    """A range of times, with both its ends."""

    low: int
    high: int


class FileTimes:
    """Files go by their numbers in the input. At least one of them has events."""

    def __init__(self, files: Sequence[ParsedFile], direction: str, decimals: int) -> None:
        self._files = files
        self._numbers = np.array([number for number, file in enumerate(files) if file.surveys])
        having = [files[number] for number in self._numbers]
        first_start, last_start, last_end = np.array([_ticks(f, decimals) for f in having]).T
        #: For each file, bounds on its departures and on its arrivals.
        self._departs, self._lows, self._highs = (
            (~last_end, ~last_start, ~first_start)
            if direction == "in"
            else (first_start, first_start, last_end)
        )
        self._identities = np.array([file.identity for file in having], np.bytes_)
        self.all = Arrivals(int(self._lows.min()), int(self._highs.max()))

    @property
    def do_overlap(self) -> bool:
        return bool((np.sort(self._lows)[1:] <= np.sort(self._highs)[:-1]).any())

    @property
    def start_of_last_file(self) -> int:
        """The highest arrival of the file that a sweep comes to last."""
        return int(self._highs.min())

    def by_file(self) -> dict[int, Arrivals]:
        bounds = map(Arrivals, self._lows.tolist(), self._highs.tolist())
        return dict(zip(self._numbers.tolist(), bounds, strict=True))

    def arriving(self, low: int, high: int) -> list[int]:
        """The files that may have an arrival in a range."""
        numbers: list[int] = self._numbers[(self._highs >= low) & (self._lows <= high)].tolist()
        return numbers

    def witness(self, low: int, high: int) -> str:
        """For an entry that is of no use without the files that arrive in a range."""
        return witness_of(self._files[self.arriving(low, high)[0]].source.digest())

    def signature(self, low: int, horizon: int = LATEST) -> str:
        """Of all files with an event that arrives from `low` on and departs by `horizon`."""
        concerned = (self._highs >= low) & (self._departs <= horizon)
        return hashlib.sha256(self._identities[concerned].tobytes()).hexdigest()[:32]

    def last_arrival_of(self, departure: int) -> int:
        """No event that departs by this time arrives later."""
        return int(self._highs[self._departs <= departure].max(initial=self.all.low))

    def periods(self, low: int, high: int) -> Iterator[Arrivals]:
        """Cuts a range wherever a file starts or stops, highest first. Gaps are left out."""
        within = (self._highs >= low) & (self._lows <= high)
        cuts = {*self._lows[within].tolist(), *(t + 1 for t in self._highs[within].tolist())}
        borders = sorted({low, high + 1, *(cut for cut in cuts if low < cut <= high)}, reverse=True)
        for stop, first in pairwise(borders):
            if self.arriving(first, stop - 1):
                yield Arrivals(first, stop - 1)


def _ticks(file: ParsedFile, decimals: int) -> list[int]:
    """Bounds on the first start, the last start and the last end."""
    assert file.time_range is not None
    first, *last = (time * Fraction(10) ** decimals for time in file.time_range)
    # A start and a delay that are both rounded up can end a tick later than their sum.
    slack = any(survey.decimals > decimals for survey in file.surveys.values())
    ticks = [math.floor(first), *(math.ceil(time) + slack for time in last)]
    # Rows outside --since and --until may have times that no tick can hold.
    return [min(max(tick, ~LATEST), LATEST) for tick in ticks]
