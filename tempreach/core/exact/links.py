"""Links of the event graph, and the waits along them."""

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.base.native import check, ffi, lib, owned, view

LINK = np.dtype([("from", np.uint32), ("to", np.uint32), ("wait", np.int64)])
Links = NDArray[np.void]


class Linker:
    """Use one either to list links or to count them."""

    def __init__(self, events: EventBlock, rule: Rule, reduced: bool) -> None:
        self._events = events
        handle = lib.tr_linker_new(events.struct, rule.struct, reduced)
        self._handle = owned(handle, lib.tr_linker_free)
        self._chunk = ffi.new("tr_link_chunk *")

    @property
    def position(self) -> int:
        return int(self._chunk.position)

    def advance(self, count: int) -> Links:
        """Valid until the next call."""
        check(lib.tr_linker_advance(self._handle, count, self._chunk))
        return view(self._chunk.links, self._chunk.count, LINK)

    def count(self, events: int) -> int:
        total = ffi.new("double *")
        check(lib.tr_linker_count(self._handle, events, total))
        return int(total[0])


class Waits:
    """See `tr_waits`."""

    def __init__(self, nodes: int, min_wait: int) -> None:
        self._handle = owned(lib.tr_waits_new(nodes, min_wait), lib.tr_waits_free)

    def run(self, block: EventBlock, stride: int) -> NDArray[np.int64]:
        found, count = ffi.new("int64_t **"), ffi.new("size_t *")
        check(lib.tr_waits_run(self._handle, block.struct, stride, found, count))
        return view(found[0], count[0], np.int64).copy()
