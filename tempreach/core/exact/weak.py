"""Weak components of the event graph."""

from typing import NamedTuple

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.base.native import check, lib, owned
from tempreach.core.plan import Outlook


class WeakSizes(NamedTuple):
    """Each of the first three is that of the component that is largest by it."""

    events: int
    nodes: int
    lifetime: int
    #: The sum of events² over all components but the largest.
    other_squares: int


class WeakComponents:
    """See `tr_weak`."""

    def __init__(self, empty: EventBlock, rule: Rule, with_nodes: bool, either_way: bool) -> None:
        handle = lib.tr_weak_new(empty.struct, rule.struct, with_nodes, either_way)
        self._handle = owned(handle, lib.tr_weak_free)

    def add(self, block: EventBlock, positions: slice, outlook: Outlook) -> int:
        """Returns the memory now in use."""
        span = (positions.start, positions.stop)
        check(lib.tr_weak_run(self._handle, block.struct, *span, outlook.struct))
        return int(lib.tr_weak_bytes(self._handle))

    def finish(self) -> WeakSizes:
        sizes = lib.tr_weak_finish(self._handle)
        squares = sizes.squares_high << 64 | sizes.squares_low
        return WeakSizes(sizes.events, sizes.nodes, sizes.lifetime, squares - sizes.events**2)
