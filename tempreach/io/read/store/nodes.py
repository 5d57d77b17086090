"""Numbering nodes: by any code while reading, and in order of their labels at the end."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.label_table import LabelTable
from tempreach.core.input.texts import Texts
from tempreach.errors import DataError
from tempreach.io.read.convert.labels import Labels
from tempreach.model.rows import MAX_NODES, Ids, NodeSets
from tempreach.runtime.pipeline import in_background
from tempreach.runtime.workspace import Workspace

Outcome = TypeVar("Outcome")

#: Tables with fewer entries fit in the workspace's margin.
_FEW = 1 << 16
#: The first batch shows only a part of the nodes, so dense ids may look this sparse in it.
_CODES_PER_NODE = 1 << 10
_INTEGER = "^(0|-?[1-9][0-9]*)$"
_DIGITS = "0123456789"


@dataclass(frozen=True)
class Nodes:
    #: The number of the node, or of the set, that each code stands for. Unused codes have 0.
    numbers: Ids
    sets: NodeSets | None
    labels: pl.Series
    #: How many labels are not 64-bit integers.
    text_count: int
    #: See `Rows.first_target`.
    first_target: int | None = None
    #: Whether every code in use is its own number, as when the labels are 0, 1, 2 and so on.
    codes_are_numbers: bool = False


class NodeStore:
    def __init__(self, space: Workspace, grouped: bool, directed: bool) -> None:
        self._space = space
        self._labels = LabelTable()
        self._sets = LabelTable() if grouped else None
        #: An undirected hyperevent has one set, which stands for both its sides.
        self.sides = 1 if grouped and not directed else 2

    def code(self, columns: list[Labels]) -> list[Ids]:
        """The codes of a batch's nodes or node sets, for each side."""
        codes = [self._code(column.native) for column in columns]
        if len(self._labels) > MAX_NODES:
            raise DataError(f"the input passes the limit of {MAX_NODES:,} nodes; split it")
        return codes if self._sets is None else self._code_sets(self._sets, columns, codes)

    def finish(self, as_text: bool) -> Nodes:
        """With `as_text`, labels are text even if all of them spell integers."""
        text_count = self._labels.text_count
        labels, numbers = self._sorted_labels(self._labels, as_text)
        gapless = not self._labels.hashed_count and (
            not len(labels) or int(labels[-1]) < len(labels)
        )
        self._labels = LabelTable()
        sets = None
        if (groups := self._sets) is not None:
            groups.close()
            self._require(len(groups), 60 * len(groups) + groups.text_size, "the node sets")
            node_numbers = numbers
            numbers, offsets, members = _interruptibly(lambda: groups.sort_sets(node_numbers))
            sets = NodeSets(offsets, members)
        return Nodes(numbers, sets, labels, text_count, None, gapless and sets is None)

    def _code(self, labels: NDArray[np.int64] | Texts) -> Ids:
        table = self._labels
        self._make_room(table, len(labels), "the node labels")
        known = len(table)
        if not known and not isinstance(labels, Texts):
            known = pl.Series(labels[:_FEW]).n_unique()
        # An unused code costs four bytes in `Nodes.numbers`.
        widest = min(_CODES_PER_NODE * known, self._space.memory.limit // 64, MAX_NODES)
        return table.code(labels, widest)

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

    def _sorted_labels(self, table: LabelTable, as_text: bool) -> tuple[pl.Series, Ids]:
        """The labels in order, and the place of each code among them."""
        table.close()
        count, hashed, own_range = len(table), table.hashed_count, table.own_range
        per_label = 80 if table.text_count else (32 if hashed else 8) + 16 * as_text
        size = per_label * count + 2 * table.text_size + 4 * own_range
        self._require(count + own_range, size, "the node labels")
        own = table.own_labels()
        labels, codes = pl.Series("node", own), own
        if hashed:
            parts = [labels, *map(table.hashed_labels, self._space.batches.spans(hashed))]
            labels = pl.concat(
                [part.cast(pl.String) for part in parts] if table.text_count else parts
            )
            del parts
            labels, order = _interruptibly(partial(_sort_labels, labels))
            codes = np.concatenate([own, np.arange(own_range, own_range + hashed)])[order]
        numbers = np.zeros(own_range + hashed, np.uint32)
        for span in self._space.batches.spans(count):
            numbers[codes[span]] = np.arange(span.start, span.stop, dtype=np.uint32)
        return labels.cast(pl.String) if as_text else labels, numbers


def _sort_labels(labels: pl.Series) -> tuple[pl.Series, NDArray[np.integer]]:
    """The labels in order, and where each was. Integers go by value, and text by its bytes."""
    if labels.dtype != pl.String:
        order = np.argsort(labels.to_numpy())
        return labels.gather(order), order
    if _are_integers(labels.head(100)) and _are_integers(labels):
        return _sort_long_integers(labels)
    frame = labels.to_frame().with_row_index().sort(labels.name, multithreaded=False)
    return frame[labels.name], frame["index"].to_numpy()


def _are_integers(labels: pl.Series) -> bool:
    return bool(labels.str.contains(_INTEGER).all())


def _sort_long_integers(labels: pl.Series) -> tuple[pl.Series, Ids]:
    """By signed length, then by digits, which run backwards below zero."""
    label = pl.col(labels.name)
    negative, length = label.str.starts_with("-"), label.str.len_bytes().cast(pl.Int64)
    mirrored = label.str.replace_many(list(_DIGITS), list(_DIGITS[::-1]))
    keys = [
        pl.when(negative).then(-length).otherwise(length),
        pl.when(negative).then(mirrored).otherwise(label),
    ]
    order = labels.to_frame().select(pl.arg_sort_by(keys)).to_series()
    labels = labels.gather(order)
    unsigned = labels.cast(pl.UInt64, strict=False)
    return labels if unsigned.has_nulls() else unsigned, order.to_numpy()


def _interruptibly(work: Callable[[], Outcome]) -> Outcome:
    """Runs one long native call aside, so that signals still reach this thread."""
    return in_background(work).result()
