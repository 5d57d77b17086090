"""Numbering nodes: by any code while reading, and in order of their labels at the end."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.input.names import Names
from tempreach.core.input.texts import Texts
from tempreach.errors import DataError
from tempreach.io.read.convert.labels import Labels
from tempreach.model.rows import MAX_NODES, Ids, NodeSets
from tempreach.runtime.pipeline import in_background
from tempreach.runtime.workspace import Workspace

Outcome = TypeVar("Outcome")

#: Tables with fewer entries fit in the workspace's margin.
_FEW = 1 << 16
_INTEGER = "^(0|-?[1-9][0-9]*)$"
_DIGITS = "0123456789"


@dataclass(frozen=True)
class Nodes:
    #: The number of the node, or of the set, that each code stands for.
    numbers: Ids
    sets: NodeSets | None
    labels: pl.Series
    #: How many labels are not 64-bit integers.
    text_count: int
    #: See `Rows.first_target`.
    first_target: int | None = None


class NodeStore:
    def __init__(self, space: Workspace, grouped: bool, directed: bool) -> None:
        self._space = space
        self._names = Names()
        self._sets = Names() if grouped else None
        #: An undirected hyperevent has one set, which stands for both its sides.
        self.sides = 1 if grouped and not directed else 2

    def code(self, columns: list[Labels]) -> list[Ids]:
        """The codes of a batch's nodes or node sets, for each side."""
        codes = [self._code(column.native) for column in columns]
        if len(self._names) > MAX_NODES:
            raise DataError(f"the input passes the limit of {MAX_NODES:,} nodes; split it")
        return codes if self._sets is None else self._code_sets(self._sets, columns, codes)

    def finish(self, as_text: bool) -> Nodes:
        """With `as_text`, labels are text even if all of them spell integers."""
        text_count = self._names.text_count
        labels, numbers = self._sorted_labels(as_text)
        sets = None
        if (groups := self._sets) is not None:
            groups.close()
            self._require(len(groups), 60 * len(groups) + groups.text_size, "the node sets")
            node_numbers = numbers
            numbers, offsets, members = _interruptibly(lambda: groups.sort_sets(node_numbers))
            sets = NodeSets(offsets, members)
        return Nodes(numbers, sets, labels, text_count)

    def _code(self, labels: NDArray[np.int64] | Texts) -> Ids:
        self._make_room(self._names, len(labels), "the node labels")
        return self._names.code(labels)

    def _code_sets(self, sets: Names, columns: list[Labels], codes: list[Ids]) -> list[Ids]:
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

    def _make_room(self, names: Names, count: int, purpose: str) -> None:
        self._require(len(names), names.growth(count), purpose)

    def _require(self, count: int, size: int, purpose: str) -> None:
        if count > _FEW:
            self._space.memory.require(size, f"{purpose} ({count:,} so far)", growing=True)

    def _sorted_labels(self, as_text: bool) -> tuple[pl.Series, Ids]:
        """The labels in order, and the place of each code among them."""
        names, self._names = self._names, Names()
        names.close()
        count = len(names)
        if names.text_count:
            self._require(count, 32 * count + names.text_size, "the node labels")
            order = _interruptibly(names.text_order)
            labels = pl.concat(
                [names.texts(order[span]) for span in self._space.batches.spans(count)]
            )
            del names
            labels = labels.rechunk()
            if _are_integers(labels.head(100)) and _are_integers(labels):
                labels, by_value = _interruptibly(partial(_sort_long_integers, labels, as_text))
                order = order[by_value]
        else:
            self._require(count, (40 if as_text else 24) * count, "the node labels")
            integers = names.integers()
            del names
            integers, order = _interruptibly(partial(_sort_integers, integers))
            labels = pl.Series(integers).cast(pl.String if as_text else pl.Int64)
        numbers = np.empty(count, np.uint32)
        for span in self._space.batches.spans(count):
            numbers[order[span]] = np.arange(span.start, span.stop, dtype=np.uint32)
        return labels.alias("node"), numbers


def _sort_integers(labels: NDArray[np.int64]) -> tuple[NDArray[np.int64], Ids]:
    """The distinct labels in order, and where each was."""
    order = np.argsort(labels).astype(np.uint32)
    return labels[order], order


def _are_integers(labels: pl.Series) -> bool:
    return bool(labels.str.contains(_INTEGER).all())


def _sort_long_integers(labels: pl.Series, as_text: bool) -> tuple[pl.Series, Ids]:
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
    return labels if as_text or unsigned.has_nulls() else unsigned, order.to_numpy()


def _interruptibly(work: Callable[[], Outcome]) -> Outcome:
    """Runs one long native call aside, so that signals still reach this thread."""
    return in_background(work).result()
