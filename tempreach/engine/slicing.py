"""Dividing sketches among shards, among passes that fit in memory, and among threads."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tempreach.core.mass import MassShape
from tempreach.core.sketch import SLICE_UNIT, SketchShape
from tempreach.errors import UsageError
from tempreach.frozen import frozen
from tempreach.options.questions import CountOptions, Shard

_LONGEST_LIST = 256
_SHORTEST_LIST = 16
#: For events that are counted exactly.
_EVENT_LIST = 64
# Narrower slices spend more on bookkeeping than on merging; wider ones gain nothing.
_NARROWEST_BYTES, _WIDEST_BYTES = 1024, 4096
#: What a slice keeps beside the bytes of each sketch.
_HEAD_BYTES = 40
_CACHE_BYTES = 1 << 20
_HUGE_PAGE = 2 << 20
MOST_EXACT_EVENTS = 2**32 - 1


def sketch_shape(measure: str, universe: int, counting: CountOptions) -> SketchShape:
    """Nodes get a bit each when that is no larger than their registers would be."""
    registers = 1 << counting.precision
    if counting.exact and universe > MOST_EXACT_EVENTS:
        raise UsageError(f"--exact takes at most {MOST_EXACT_EVENTS:,} events; leave it out")
    if counting.exact or (measure != "events" and universe <= 8 * registers):
        cutoff = _EVENT_LIST if measure == "events" else _SHORTEST_LIST
        return SketchShape(measure, 0, cutoff, universe)
    cutoff = min(max(registers // 32, _SHORTEST_LIST), _LONGEST_LIST)
    # An event's estimate must not depend on how many items there are outside its component.
    clamped = measure == "reached"
    return SketchShape(measure, counting.precision, cutoff, universe, counting.seed, clamped)


def shape_from_json(stored: dict[str, Any]) -> SketchShape:
    """The reverse of `asdict`."""
    return (MassShape if stored["measure"] == "mass" else SketchShape)(**stored)


@frozen
class Piece:
    """A range of one measure's sketches: of their registers, or of the bytes of their bits."""

    shape: SketchShape
    offset: int
    width: int
    #: No more than this many are alive at once.
    sketches: int = 0
    counter_bytes: int = 0

    @property
    def units(self) -> int:
        return -(-self.width // SLICE_UNIT)

    @property
    def stop(self) -> int:
        return self.offset + self.width

    @property
    def nbytes(self) -> int:
        """Of one sketch. A register takes half a byte."""
        return self.width // 2 if self.shape.precision else self.width

    @property
    def memory(self) -> int:
        slices = -(-self.nbytes // _NARROWEST_BYTES)
        outliers = self.nbytes // 16 if self.shape.precision else 0
        size = (self.sketches + 2) * (self.nbytes + outliers + _HEAD_BYTES * slices)
        # Each slice that is large enough for huge pages may end in an almost empty one.
        slack = min(slices * _HUGE_PAGE, size // 2) * (size > _HUGE_PAGE)
        return self.counter_bytes + size + slack

    def begins(self, whole: "Piece") -> bool:
        """Whether this is the first of the pieces into which passes divide `whole`."""
        return self.offset == whole.offset

    def ends(self, whole: "Piece") -> bool:
        return self.stop == whole.stop

    def narrowed(self, units: range) -> "Piece":
        low, high = (min(unit * SLICE_UNIT, self.width) for unit in (units.start, units.stop))
        return replace(self, offset=self.offset + low, width=high - low)

    def split(self, parts: int) -> list["Piece"]:
        parts = min(parts, self.units)
        return [self.narrowed(Shard(number, parts).of(self.units)) for number in range(parts)]

    def slices(self) -> list["Piece"]:
        """As narrow as it takes to stay in cache, or else wide, which suits main memory."""
        fitting = _CACHE_BYTES // max(self.sketches, 1)
        wanted = _WIDEST_BYTES if fitting < SLICE_UNIT else max(fitting, _NARROWEST_BYTES)
        return self.split(-(-self.nbytes // min(wanted, _WIDEST_BYTES)))


def share(shapes: Sequence[SketchShape], shard: Shard) -> list[Piece]:
    """A shard's range of the sketches laid end to end."""
    wholes = [Piece(shape, 0, shape.width) for shape in shapes]
    units = shard.of(sum(whole.units for whole in wholes))
    pieces, before = [], 0
    for whole in wholes:
        own = range(max(units.start - before, 0), min(units.stop - before, whole.units))
        if own:
            pieces.append(whole.narrowed(own))
        before += whole.units
    return pieces


def bounded(piece: Piece, components: int) -> Piece:
    """With the memory it would need if every live component were a long list and a sketch too."""
    lists = components * (8 * piece.shape.cutoff + 64)
    return replace(piece, sketches=components + 1, counter_bytes=lists)


def into_passes(pieces: Sequence[Piece], room: int) -> list[list[Piece]]:
    """Groups of pieces that fit in `room` one after another. The narrowest of each must fit."""
    if sum(piece.memory for piece in pieces) <= room:
        return [list(pieces)]
    passes = []
    for piece in pieces:
        parts = max(1, piece.memory // room)
        while piece.narrowed(range(-(-piece.units // parts))).memory > room:
            parts += 1
        passes += [[part] for part in piece.split(parts)]
    return passes
