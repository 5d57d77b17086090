"""Mass: the time for which nodes hold what spreads. csrc/sketch/mass.h has the method."""

import math
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import NO_LIMIT, EventBlock
from tempreach.core.base.native import ffi, lib, pointer
from tempreach.core.sketch import SketchShape, Tallies
from tempreach.errors import DataError
from tempreach.frozen import frozen

#: Masses up to this many times δt are exact.
EXACT_UP_TO = 64
_WORDS_PER_SPELL = 3
_DIGITS = 9
# Beyond these ratios, no two instants are within δt, or all are within about one unit.
_MOST_UNITS_PER_TICK, _MOST_TICKS_PER_UNIT = 10**17, 10**19


class MassUnit(NamedTuple):
    """Masses are whole numbers of a unit that depends on δt alone, and so not on the tick."""

    #: One unit of the time column is 10**decimals of them.
    decimals: int
    #: δt in them.
    dt: int

    @classmethod
    def of(cls, dt: float) -> "MassUnit":
        """For a δt in the time column's unit."""
        rounded = Decimal(f"{dt:.{_DIGITS - 1}e}")
        decimals = _DIGITS - 1 - rounded.adjusted() if dt else 0
        return cls(decimals, int(rounded.scaleb(decimals)))


@frozen
class MassShape(SketchShape):
    #: δt in the time column's unit, and the decimals of the clock.
    dt: float = 0.0
    tick_decimals: int = 0

    @classmethod
    def of(cls, dt: float, tick_decimals: int, precision: int, seed: int) -> "MassShape":
        cutoff = EXACT_UP_TO * _WORDS_PER_SPELL
        return cls("mass", precision, cutoff, 0, seed, False, dt, tick_decimals)

    @property
    def unit(self) -> MassUnit:
        return MassUnit.of(self.dt)

    @property
    def points(self) -> int:
        """Sample points for each δt: enough to keep the whole error within `relative_error`.

        Sampling adds a relative variance of at most δt / (2 · points² · mass), so 1 / (2 · width)
        at the smallest mass that is estimated. There the sketch itself has only that much too.
        """
        return max(2, math.ceil(math.sqrt(self.width / EXACT_UP_TO)))

    @property
    def struct(self) -> Any:
        per_tick = Fraction(10) ** (self.unit.decimals - self.tick_decimals)
        scale = {
            "dt": self.unit.dt,
            "max_gap": min(self.unit.dt // per_tick, NO_LIMIT),
            "units_per_tick": min(per_tick.numerator, _MOST_UNITS_PER_TICK),
            "ticks_per_unit": min(per_tick.denominator, _MOST_TICKS_PER_UNIT),
            "points": self.points,
        }
        fields = {name: getattr(self, name) for name in ("precision", "cutoff", "seed")}
        return ffi.new("tr_sketch_shape *", fields | {"measure": lib.TR_MASS, "mass": scale})

    def sizes_from(self, counts: NDArray[np.int64], tallies: Tallies) -> NDArray[np.int64]:
        """A sketch has counted sample points, and a list units."""
        estimated, dt = self.is_estimated(tallies), self.unit.dt
        whole, rest = np.divmod(counts * estimated, self.points)
        if (int(whole.max(initial=0)) + 1) * dt >= 2**63:
            raise DataError("a mass is above 9 billion times δt; leave mass out of --measure")
        return np.where(estimated, whole * dt + rest * dt // self.points, counts)


class ExactMass:
    """That of one component; see `tr_add_exact_mass`."""

    BYTES_PER_NODE = 9

    def __init__(self, nodes: int, dt_ticks: Fraction) -> None:
        self._dt = dt_ticks
        self._holds, self._next_arrivals = np.zeros(nodes, np.bool_), np.zeros(nodes, np.int64)
        self._sums = ffi.new("tr_exact_mass *")

    def add(self, block: EventBlock, chosen: NDArray[np.bool_]) -> None:
        """`chosen` has a flag for each of the block's positions."""
        tables = (pointer(self._holds), pointer(self._next_arrivals))
        max_gap = min(math.floor(self._dt), NO_LIMIT)
        lib.tr_add_exact_mass(block.struct, pointer(chosen), max_gap, *tables, self._sums)

    @property
    def ticks(self) -> Fraction:
        sums = self._sums
        return int(sums.spells) * self._dt + int((sums.ticks_high << 64) + sums.ticks_low)
