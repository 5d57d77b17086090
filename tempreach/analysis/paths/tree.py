"""Growing a tree of paths within the memory cap: what a route and a component's tree share."""

import polars as pl

from tempreach.core.base.events import EventBlock, Rule
from tempreach.core.paths import PathTree, TreeQuery, tree_bytes
from tempreach.runtime.workspace import Workspace


def grow_tree(events: EventBlock, rule: Rule, query: TreeQuery, space: Workspace) -> PathTree:
    purpose = f"the paths through {len(events):,} events"
    space.memory.require(tree_bytes(events, query.lasting), purpose)
    tree, step = PathTree(events, rule, query), space.batches.rows
    with space.monitor.phase("following paths"):
        while not tree.progress.finished:
            tree.advance(step)
            space.spills.trim()
            # One step can reach all the events that are left, but it seldom does.
            space.memory.require_headroom(tree.progress.count / max(len(events), 1), purpose)
    return tree


def beside(own: pl.DataFrame, from_input: pl.DataFrame) -> pl.DataFrame:
    """Both tables' columns. A kept column gives way if it is named like one of the result's."""
    names: list[str] = []
    for name in from_input.columns:
        if name in own.columns:
            while name in (*own.columns, *from_input.columns, *names):
                name = f"input_{name}"
        names.append(name)
    return own.hstack(from_input.rename(dict(zip(from_input.columns, names, strict=True))))
