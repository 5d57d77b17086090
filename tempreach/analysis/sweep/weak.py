"""Weak components: for all fixed waiting limits in one pass, or for one random draw."""

from collections.abc import Sequence

import numpy as np

from tempreach.analysis.event_graph import stream_links
from tempreach.core.base.events import Rule
from tempreach.core.exact.links import WeakComponents, WeakSizes
from tempreach.engine.plan import Plan
from tempreach.model.events import Events
from tempreach.runtime.appendable import AppendableArray
from tempreach.runtime.workspace import Workspace


def weak_sizes(
    events: Events, rules: Sequence[Rule], with_nodes: bool, space: Workspace
) -> list[WeakSizes]:
    """For rules that differ only in their longest wait, ascending."""
    limits = np.array([rule.max_wait for rule in rules], np.uint64)
    with space.monitor.phase("weak components", 2 * len(events)) as advance:
        # Links need sorting only as far as the limits tell them apart, and only within a batch.
        pairs, bounds, done = AppendableArray(space, np.uint64), [], 0
        for links, position in stream_links(events, rules[-1], "spanning", space):
            both, waits = links.view(np.uint64).reshape(-1, 2).T
            levels = np.searchsorted(limits, waits).astype(np.uint16)
            counts = np.bincount(levels, minlength=len(limits))
            bounds.append(len(pairs) + np.concatenate([[0], np.cumsum(counts)]))
            pairs.append(both[np.argsort(levels, kind="stable")])
            advance(position - done)
            done = position
        ordered, components, sizes = pairs.finish(), new_components(events, with_nodes, space), []
        for level in range(len(limits)):
            for batch in bounds:
                components.join(ordered[batch[level] : batch[level + 1]])
                space.spills.trim()
            sizes.append(components.measure())
            advance(len(events) // len(limits))
    return sizes


def new_components(events: Events, with_nodes: bool, space: Workspace) -> WeakComponents:
    arrays = events.arrays
    # Components are walked in no particular order, so spilled events become resident too.
    columns = [arrays.start, arrays.end, arrays.source, arrays.target]
    spilled = sum(c.nbytes for c in columns if c is not None and space.spills.holds(c))
    needed = len(events) * WeakComponents.BYTES_PER_EVENT + spilled + 4 * events.nodes
    space.memory.require(needed, "weak components", "leave them out with --no-weak")
    return WeakComponents(arrays, with_nodes)


def join_plan(components: WeakComponents, plan: Plan, space: Workspace) -> None:
    stand_ins = np.empty(plan.variables, np.uint32)
    for chunk in plan.chunks:
        components.join_plan(plan.view, chunk.steps, stand_ins)
        space.spills.trim()
