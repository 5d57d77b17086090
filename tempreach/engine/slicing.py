"""Dividing sketches among shards, among passes that fit in memory, and among threads."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from tempreach.core.sketch import SLICE_UNIT, Counter, Operations, SketchShape
from tempreach.engine.plan import Plan
from tempreach.options.questions import CountOptions, Shard
from tempreach.runtime.monitor import Advance
from tempreach.runtime.workspace import Workspace

_LONGEST_LIST = 256
_SHORTEST_LIST = 16
# Narrower slices spend more on bookkeeping than on merging; wider ones gain nothing.
_NARROWEST, _WIDEST = 1024, 4096
_CACHE_BYTES = 1 << 20


def sketch_shape(measure: str, universe: int, counting: CountOptions) -> SketchShape:
    """Nodes get a bit each when that is no larger than their registers would be."""
    registers = 1 << counting.precision
    if counting.exact or (measure != "events" and universe <= 8 * registers):
        return SketchShape(measure, 0, _SHORTEST_LIST if measure != "events" else 64, universe)
    cutoff = min(max(registers // 32, _SHORTEST_LIST), _LONGEST_LIST)
    return SketchShape(measure, counting.precision, cutoff, universe, counting.seed)


@dataclass(frozen=True)
class Piece:
    """A range of bytes of one measure's sketches."""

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
    def is_whole(self) -> bool:
        return self.width == self.shape.width

    @property
    def memory(self) -> int:
        tallies = 8 * (self.width // _NARROWEST + 2)
        return self.counter_bytes + (self.sketches + 1) * (self.width + tallies)

    def narrowed(self, units: range) -> "Piece":
        low, high = (min(unit * SLICE_UNIT, self.width) for unit in (units.start, units.stop))
        return replace(self, offset=self.offset + low, width=high - low)

    def split(self, parts: int) -> list["Piece"]:
        parts = min(parts, self.units)
        return [self.narrowed(Shard(number, parts).of(self.units)) for number in range(parts)]

    def slices(self) -> list["Piece"]:
        """As narrow as it takes to stay in cache, or else wide, which suits main memory."""
        fitting = _CACHE_BYTES // max(self.sketches, 1)
        width = min(max(fitting, _NARROWEST), _WIDEST) if fitting >= SLICE_UNIT else _WIDEST
        return self.split(-(-self.width // width))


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


def bounded(piece: Piece, plan: Plan) -> Piece:
    """With the memory it would need if every component were a long list and a sketch too."""
    lists = plan.peak * (8 * piece.shape.cutoff + 4)
    return replace(piece, sketches=plan.peak + 1, counter_bytes=8 * plan.variables + lists)


def into_passes(
    pieces: Sequence[Piece], plan: Plan, space: Workspace, reserved: int
) -> list[list[Piece]]:
    """Groups of pieces that fit in memory one after another, beside `reserved` more bytes."""
    pieces = [bounded(piece, plan) for piece in pieces]
    if sum(piece.memory for piece in pieces) <= space.memory.available() - reserved:
        return [pieces]
    with space.monitor.phase("sizing sketches", plan.reports * len(pieces)) as advance:
        pieces = [_measured(piece, plan, space, advance) for piece in pieces]
    least = max((piece.narrowed(range(1)).memory for piece in pieces), default=0)
    space.memory.require(reserved + least, f"{plan.peak:,} components alive at once")
    room = max(space.memory.available() - reserved, least)
    if sum(piece.memory for piece in pieces) <= room:
        return [pieces]
    passes = []
    for piece in pieces:
        parts = max(1, piece.memory // room)
        while piece.narrowed(range(-(-piece.units // parts))).memory > room:
            parts += 1
        passes += [[part] for part in piece.split(parts)]
    return passes


def _measured(piece: Piece, plan: Plan, space: Workspace, advance: Advance) -> Piece:
    """With the memory it really needs, from a run of the counter alone."""
    space.memory.require(8 * plan.variables, f"{plan.peak:,} components alive at once")
    counter, operations = Counter(plan.view, piece.shape, plan.variables), Operations()
    for chunk in plan.chunks:
        counter.run(chunk.steps, chunk.report_count, operations)
        advance(chunk.report_count)
        space.spills.trim()
        done = chunk.reports.stop / max(plan.reports, 1)
        space.memory.require_headroom(done, "the lists of small components")
    return replace(piece, sketches=counter.usage.sketches, counter_bytes=counter.usage.own_bytes)
