"""Codes for node labels and node sets. csrc/input/label_table.c explains how they are chosen."""

from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.native import check, lib, owned, pointer, view
from tempreach.core.input.arrow_strings import ArrowStrings

Codes = NDArray[np.uint32]


class LabelTable:
    """Holds either labels or sets. Only codes below `own_range` may be unused."""

    def __init__(self) -> None:
        self._handle = owned(lib.tr_label_table_new(), lib.tr_label_table_free)

    def __len__(self) -> int:
        return int(self._contents.own_count) + self.hashed_count

    @property
    def own_range(self) -> int:
        """The integers from 0 to below this are their own codes."""
        return int(self._contents.own_range)

    @property
    def hashed_count(self) -> int:
        return int(self._contents.hashed_count)

    @property
    def text_count(self) -> int:
        """How many labels are not 64-bit integers."""
        return int(self._contents.text_count)

    @property
    def text_size(self) -> int:
        return 4 * (int(self._contents.record_words) - self.text_count)

    def growth(self, count: int) -> int:
        """The bytes of the larger table that `count` new labels would call for, if any."""
        return int(lib.tr_label_table_growth(self._handle, count))

    def code(self, labels: NDArray[np.int64] | ArrowStrings, widest: int) -> Codes:
        """Integers up to `widest` may become their own codes."""
        codes = np.empty(len(labels), np.uint32)
        if isinstance(labels, ArrowStrings):
            check(lib.tr_label_table_code_texts(self._handle, labels.handle, pointer(codes)))
        else:
            given = pointer(labels), len(labels), widest
            check(lib.tr_label_table_code_integers(self._handle, *given, pointer(codes)))
        return codes

    def code_sets(self, members: Codes, sizes: NDArray[np.uint32]) -> Codes:
        """Set k is the next `sizes[k]` members. Reorders `members`."""
        codes = np.empty(len(sizes), np.uint32)
        given = pointer(members), pointer(sizes), len(sizes)
        check(lib.tr_label_table_code_sets(self._handle, *given, pointer(codes)))
        return codes

    def close(self) -> None:
        """Frees the hash table. Nothing more can be coded."""
        lib.tr_label_table_close(self._handle)

    def own_labels(self) -> NDArray[np.int64]:
        """The labels that are their own codes, in ascending order."""
        words = view(self._contents.seen, self.own_range // 64, np.uint64).astype("<u8")
        return np.flatnonzero(np.unpackbits(words.view(np.uint8), bitorder="little").view(np.bool_))

    def hashed_labels(self, span: slice) -> pl.Series:
        """Some of the other labels, in order of their codes. If one is text, they all are."""
        contents = self._contents
        keys = view(contents.keys, self.hashed_count, np.int64)[span]
        is_text = view(contents.is_text, self.hashed_count, np.bool_)[span]
        if not len(starts := keys[is_text]):
            return pl.Series(keys.copy())
        records = view(contents.records, contents.record_words, np.uint32)
        sizes, first = records[starts], starts[0]
        stored = records[first:].view(np.uint8)[: 4 * (starts[-1] + 1 - first) + sizes[-1]]
        cut = pl.lit(stored.tobytes()).bin.slice(pl.lit(4 * (starts + 1 - first)), pl.lit(sizes))
        texts = pl.select(cut.cast(pl.String)).to_series()
        if is_text.all():
            return texts
        return pl.Series(keys).cast(pl.String).scatter(np.flatnonzero(is_text), texts)

    def sort_sets(self, numbers: Codes) -> tuple[Codes, NDArray[np.uint64], Codes]:
        """Each code's rank, then the offsets and members of the sets, renumbered and in order."""
        ranks = np.empty(len(self), np.uint32)
        offsets = np.empty(len(self) + 1, np.uint64)
        members = np.empty(self.text_size // 4, np.uint32)
        arrays = pointer(numbers), pointer(ranks), pointer(offsets), pointer(members)
        check(lib.tr_label_table_sort_sets(self._handle, *arrays))
        return ranks, offsets, members

    @property
    def _contents(self) -> Any:
        return lib.tr_label_table_contents(self._handle)


class OwnCodeRanks:
    """The place of each integer among those that were their own codes.

    Its table stays in the processor's cache, where one with a number for every code would not.
    """

    def __init__(self, ascending: NDArray[np.int64]) -> None:
        used = np.zeros((int(ascending.max(initial=0)) // 32 + 1) * 32, np.bool_)
        used[ascending] = True
        bits = np.packbits(used, bitorder="little").view(np.uint32)
        counts = np.bitwise_count(bits)
        self._table = (np.cumsum(counts, dtype=np.uint64) - counts) << 32 | bits

    def take(self, codes: NDArray[np.int64]) -> Codes:
        numbers = np.empty(len(codes), np.uint32)
        lib.tr_rank_codes(pointer(self._table), pointer(codes), len(codes), pointer(numbers))
        return numbers
