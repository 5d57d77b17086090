"""How often events meet at one instant."""

import numpy as np

from tempreach.core.base.events import EventBlock
from tempreach.core.exact.tracing import count_touching
from tempreach.model.events import Events

_SAMPLE = 1000


def same_instant_share(events: Events, blocks: list[EventBlock]) -> float:
    """The share of events that arrive at a node just when another leaves it.

    It is estimated from `blocks`, which are `events.samples()`.
    """
    touching, sampled = 0, 0
    for block in blocks:
        # A part of the events cannot tell what leaves after its last start.
        known = np.flatnonzero((block.ends <= block.start[-1]) | (len(block) == len(events)))
        count = min(len(known), _SAMPLE // len(blocks))
        sample = known[np.linspace(0, len(known) - 1, count).astype(np.intp)].astype(np.uint32)
        touching += count_touching(block, sample[np.argsort(block.ends[sample], kind="stable")])
        sampled += count
    return touching / max(sampled, 1)
