"""Numbering nodes: by any code while reading, and in order of their labels at the end.

Under --bipartite each side has a label table of its own. Their codes are interleaved: sources take
the even ones, and targets the odd ones.
"""

from collections import defaultdict
from functools import partial
from itertools import cycle

import numpy as np
import polars as pl

from tempreach.core.input.label_table import LabelTable, OwnCodeRanks
from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.read.convert.labels import Labels
from tempreach.io.read.guess.doubts.ids import doubt_ids
from tempreach.io.read.guess.doubts.sides import SideWatch
from tempreach.io.read.store.label_order import sort_labels
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.model.rows import MAX_NODES, Ids, NodeSets
from tempreach.options.reading import ReadOptions
from tempreach.runtime.pipeline import in_background
from tempreach.runtime.workspace import Workspace

#: Tables with fewer entries fit in the workspace's margin.
_FEW = 1 << 16
#: The first batch shows only a part of the nodes, so dense ids may look this sparse in it.
_CODES_PER_NODE = 1 << 10


@frozen
class Nodes:
    #: The number of the node, or of the set, that each code stands for. Some codes are unused.
    numbers: Ids | OwnCodeRanks
    sets: NodeSets | None
    labels: pl.Series
    #: See `Rows.first_target`.
    first_target: int | None = None
    #: Whether the labels are integers that serve as their own codes.
    codes_are_labels: bool = False


class NodeStore:
    def __init__(
        self,
        table: InputTable,
        column_map: ColumnMap,
        grouped: bool,
        options: ReadOptions,
        space: Workspace,
    ) -> None:
        """`table` and `column_map` are those of the first input."""
        has_sides = "members" not in column_map.roles
        if options.bipartite and not has_sides:
            raise DataError(
                f"--bipartite needs a source and a target column, but {table.name} has a list of "
                "members; name them with --source and --target, or drop --bipartite"
            )
        self._options, self._space = options, space
        self._tables = [LabelTable() for _ in range(2 if options.bipartite else 1)]
        self._sets = LabelTable() if grouped else None
        undecided = has_sides and options.bipartite is None
        self._watch = SideWatch(table, column_map) if undecided else None
        #: For each table, the values of `Labels.hexadecimal` so far.
        self._spellings: dict[LabelTable, set[bool | None]] = defaultdict(set)
        #: An undirected hyperevent has one set, which stands for both its sides.
        self.sides = 1 if grouped and not options.directed else 2

    def code(self, columns: list[Labels]) -> list[Ids]:
        """The codes of a batch's nodes or node sets, for each side."""
        widest = self._widest_own_code(columns)
        codes = [self._code(*side, widest) for side in zip(cycle(self._tables), columns)]
        if sum(map(len, self._tables)) > MAX_NODES:
            raise DataError(f"the input passes the limit of {MAX_NODES:,} nodes; split it")
        if self._options.bipartite:
            codes = [2 * codes[0], 2 * codes[1] + 1]
        if self._watch is not None:
            are_labels = self._sets is None and not self._tables[0].hashed_count
            self._watch.add(codes[0], codes[1], are_labels)
        return codes if self._sets is None else self._code_sets(self._sets, columns, codes)

    def include(self, columns: list[Labels]) -> None:
        """Makes nodes of the labels on each side, for rows that are left out."""
        widest = self._widest_own_code(columns)
        for side in zip(cycle(self._tables), columns):
            self._code(*side, widest)

    def finish(self, as_text: bool) -> Nodes:
        """Also raises the doubts about ids. With `as_text`, even integer labels become text."""
        own_codes = not self._options.bipartite and not self._tables[0].hashed_count
        self._spellings.clear()
        labels, numbers = self._finish_table(as_text)
        first_target = len(labels) if self._options.bipartite else None
        if self._options.bipartite:
            labels, numbers = _join_sides((labels, numbers), self._finish_table(as_text))
        if self._watch is not None:
            self._watch.report(labels, numbers, self._space.monitor)
        if (groups := self._sets) is None:
            if own_codes and not as_text:
                return Nodes(OwnCodeRanks(labels.to_numpy()), None, labels, codes_are_labels=True)
            return Nodes(numbers, None, labels, first_target)
        groups.close()
        self._require(len(groups), 60 * len(groups) + groups.text_size, "the node sets")
        # The long native call runs aside, so that signals still reach this thread.
        ranks, offsets, members = in_background(partial(groups.sort_sets, numbers)).result()
        return Nodes(ranks, NodeSets(offsets, members), labels, first_target)

    def _widest_own_code(self, columns: list[Labels]) -> int:
        """Integers may be their own codes unless that leaves too many codes unused."""
        known = sum(map(len, self._tables)) or max(
            column.values.head(_FEW).n_unique() for column in columns
        )
        # An unused code costs four bytes in `Nodes.numbers`.
        affordable = self._space.memory.limit // 32 // len(self._tables)
        return min(_CODES_PER_NODE * known, affordable, MAX_NODES)

    def _code(self, table: LabelTable, column: Labels, widest: int) -> Ids:
        spellings = self._spellings[table]
        spellings.add(column.hexadecimal)
        if {True, False} <= spellings:
            raise DataError(
                "the binary node ids are text in some rows and other bytes in others, so they "
                "cannot be matched; store them all as text, for example in hexadecimal"
            )
        self._make_room(table, len(column.values), "the node labels")
        return table.code(column.native, widest)

    def _code_sets(self, sets: LabelTable, columns: list[Labels], codes: list[Ids]) -> list[Ids]:
        sizes = [
            np.ones(len(column.values), np.uint32) if column.sizes is None else column.sizes
            for column in columns
        ]
        if len(columns) > self.sides:  # an undirected event has one set: the union
            owners = np.concatenate([column.owners() for column in columns])
            codes = [np.concatenate(codes)[np.argsort(owners, kind="stable")]]
            sizes = [sizes[0] + sizes[1]]
        self._make_room(sets, len(sizes) * len(sizes[0]), "the node sets")
        return [sets.code_sets(*side) for side in zip(codes, sizes, strict=True)]

    def _make_room(self, table: LabelTable, count: int, purpose: str) -> None:
        self._require(table.hashed_count, table.growth(count), purpose)

    def _require(self, count: int, size: int, purpose: str) -> None:
        if count > _FEW:
            self._space.memory.require(size, f"{purpose} ({count:,} so far)", growing=True)

    def _finish_table(self, as_text: bool) -> tuple[pl.Series, Ids]:
        """The next table's labels in order, and the place of each code among them."""
        table = self._tables.pop(0)
        table.close()
        count, hashed, own_range = len(table), table.hashed_count, table.own_range
        text_count = table.text_count
        per_label = 80 if text_count else (32 if hashed else 8) + 16 * as_text
        size = per_label * count + 2 * table.text_size + 4 * own_range
        self._require(count + own_range, size, "the node labels")
        own = table.own_labels()
        parts = [pl.Series("node", own)]
        parts += map(table.hashed_labels, self._space.batches.spans(hashed)) if hashed else []
        labels = pl.concat([part.cast(pl.String) for part in parts] if text_count else parts)
        del table, parts
        sorting = in_background(partial(sort_labels, labels.clone())) if hashed else None
        # Sorted labels are scattered in memory, and five times as slow to look through.
        doubt_ids(labels, text_count, self._sets is not None, self._options, self._space.monitor)
        codes = own
        if sorting is not None:
            labels, order = sorting.result()
            codes = np.concatenate([own, np.arange(own_range, own_range + hashed)])[order]
        numbers = np.zeros(own_range + hashed, np.uint32)
        for span in self._space.batches.spans(count):
            numbers[codes[span]] = np.arange(span.start, span.stop, dtype=np.uint32)
        return labels.cast(pl.String) if as_text else labels, numbers


def _join_sides(
    sources: tuple[pl.Series, Ids], targets: tuple[pl.Series, Ids]
) -> tuple[pl.Series, Ids]:
    """Each side is its labels and the numbers of its codes. The sources come first."""
    labels = [sources[0], targets[0]]
    if labels[0].dtype != labels[1].dtype:
        labels = [side.cast(pl.String) for side in labels]
    numbers = np.zeros((max(len(sources[1]), len(targets[1])), 2), np.uint32)
    numbers[: len(sources[1]), 0] = sources[1]
    numbers[: len(targets[1]), 1] = targets[1] + len(sources[0])
    return pl.concat(labels, rechunk=True), numbers.ravel()
