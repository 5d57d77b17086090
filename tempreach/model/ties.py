"""How often events meet at one instant."""

import numpy as np

from tempreach.core.exact.tracing import count_touching
from tempreach.model.events import Events
from tempreach.runtime.workspace import Workspace

_SAMPLE = 1000


def same_instant_share(events: Events, space: Workspace) -> float:
    """The share of events that arrive at a node just when another leaves it, from a sample."""
    if not len(events):
        return 0.0
    ends = events.arrays.ends
    sample = np.linspace(0, len(events) - 1, min(len(events), _SAMPLE)).astype(np.uint32)
    # A few at a time: each lookup in a spilled array makes its surroundings resident.
    sampled_ends = np.concatenate(
        [ends[sample[span]] for span in space.batches.spans(len(sample), 8)]
    )
    sample = sample[np.argsort(sampled_ends, kind="stable")]
    later_instants = np.flatnonzero(np.diff(np.sort(sampled_ends))) + 1
    scratch = np.zeros(events.nodes, np.uint32)
    touching = 0
    for group in np.split(sample, later_instants[3::4]):
        touching += count_touching(events.arrays, group, scratch)
        space.spills.trim()
    return touching / len(sample)
