"""Contact chains (Dubé et al., 2008; Nöremark et al., 2011) for every node and every window."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.analysis.chains.degrees import Counts, pair_degrees
from tempreach.analysis.chains.excerpts import Excerpts
from tempreach.analysis.chains.windows import TimeWindows
from tempreach.core.base.events import Rule
from tempreach.core.plan import NodeQuery, reported_items
from tempreach.engine.passes import Effort, run_sizes
from tempreach.engine.plan import Chunk, Plan
from tempreach.engine.slicing import sketch_shape
from tempreach.model.events import Events
from tempreach.model.result import ResultTable
from tempreach.model.rule import tick_rule
from tempreach.model.traversal import Traversal
from tempreach.options.choices import DIRECTIONS
from tempreach.options.nodes import ChainOptions
from tempreach.runtime.columns import PackedColumn
from tempreach.runtime.wording import counted
from tempreach.runtime.workspace import Workspace

_COLUMNS = ("in_degree", "out_degree", "in_chain", "out_chain")
_AT_ANY_TIME = NodeQuery(0, 0, 0, at_any_time=True)
_BYTES_PER_NODE = 64
#: Exact counts take a bit for each pair of nodes, which is more than a gigabyte from here on.
_MANY_NODES = 100_000


def chains(events: Events, question: ChainOptions, space: Workspace) -> ResultTable:
    """Rows by window, then by node."""
    windows = TimeWindows.of(events, question.window, question.every)
    ends = None if question.window is None else windows.end_times(events.clock)
    counter = _ChainCounter(events, question, space)
    columns = {name: PackedColumn(space) for name in _COLUMNS}
    for first, last in windows.limits():
        for name, counts in counter.between(first, last):
            columns[name].append(counts)

    def build(span: slice) -> pl.DataFrame:
        window, node = np.divmod(np.arange(span.start, span.stop), max(events.nodes, 1))
        frame = events.rows.node_columns(node)
        if ends is not None:
            frame.insert_column(0, ends.gather(window).alias("until"))
        return frame.hstack([pl.Series(name, column[span]) for name, column in columns.items()])

    table = ResultTable.from_spans(space, len(windows.ends) * events.nodes, build)
    table.facts = {"relative_error": counter.shape.relative_error}
    table.effort, table.ranked_by = counter.effort.to_json(), "out_chain"
    if ends is not None:
        table.phrases.append(counted(len(ends), "window"))
    elif counter.most_events < len(events):
        table.phrases.append(f"{counted(counter.most_events, 'event')} in the observation window")
    if len(events) and not counter.most_events:
        space.monitor.warn("no event starts within the window; check --since and --until")
    return table


class _ChainCounter:
    def __init__(self, events: Events, question: ChainOptions, space: Workspace) -> None:
        self._events, self._space = events, space
        self._rule = tick_rule(question.waiting, events)
        self.shape = sketch_shape("reached", events.nodes, question.counting)
        self.effort = Effort()
        #: In any one window so far.
        self.most_events = 0
        space.memory.require(_BYTES_PER_NODE * events.nodes, f"a table of {events.nodes:,} nodes")
        if question.counting.exact and events.nodes > _MANY_NODES:
            space.monitor.note(
                f"exact chains among {events.nodes:,} nodes can take long if many are large; "
                "--precision 10 estimates them to about 3% in far less"
            )
        self._excerpts = {way: Excerpts(events.traversal(way)) for way in DIRECTIONS}

    def between(self, first: int, last: int) -> Iterator[tuple[str, Counts]]:
        """Each column, for the events that start from one tick to the other."""
        traversals = {way: self._excerpts[way].between(first, last) for way in DIRECTIONS}
        self.most_events = max(self.most_events, len(traversals["in"]))
        if self._events.rows.sets is None:
            degrees = pair_degrees(traversals["in"])
        else:  # listing the pairs of a hyperevent would cost the square of its size
            alone = _with_nothing_following(self._rule)
            degrees = {way: self._reached(traversals[way], alone) for way in DIRECTIONS}
        for way, traversal in traversals.items():
            yield f"{way}_degree", degrees[way]
            # An estimate could fall below the degree, which a chain never does.
            yield f"{way}_chain", np.maximum(self._reached(traversal, self._rule), degrees[way])

    def _reached(self, traversal: Traversal, rule: Rule) -> Counts:
        others = np.zeros(traversal.nodes, np.int64)

        def sink(name: str, chunk: Chunk, sizes: NDArray[Any]) -> None:
            if name == self.shape.measure and len(sizes):
                others[reported_items(chunk.steps)] = sizes - 1

        if len(traversal):
            run_sizes(Plan(traversal, rule, _AT_ANY_TIME), [self.shape], sink, [], self.effort)
        return others


def _with_nothing_following(rule: Rule) -> Rule:
    junctions = None if rule.junctions is None else rule.junctions.copy()
    if junctions is not None:
        junctions["min_wait"], junctions["max_wait"] = 1, 0
    return Rule(min_wait=1, max_wait=0, junctions=junctions)
