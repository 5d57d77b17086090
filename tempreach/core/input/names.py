"""Codes for node labels and node sets."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.base.native import check, lib, owned, pointer, view
from tempreach.core.input.texts import Texts, csv_bytes, new_csv

Codes = NDArray[np.uint32]


class Names:
    """Holds either labels or sets, coded in order of first appearance."""

    def __init__(self) -> None:
        self._handle = owned(lib.tr_names_new(), lib.tr_names_free)

    def __len__(self) -> int:
        return int(lib.tr_names_count(self._handle))

    @property
    def text_count(self) -> int:
        """How many labels are not 64-bit integers."""
        return int(lib.tr_names_text_count(self._handle))

    @property
    def text_size(self) -> int:
        return int(lib.tr_names_text_size(self._handle))

    def growth(self, count: int) -> int:
        """The bytes of the larger table that `count` new labels would call for, if any."""
        return int(lib.tr_names_growth(self._handle, count))

    def code(self, labels: NDArray[np.int64] | Texts) -> Codes:
        codes = np.empty(len(labels), np.uint32)
        if isinstance(labels, Texts):
            check(lib.tr_names_code_texts(self._handle, labels.handle, pointer(codes)))
        else:
            given = pointer(labels)
            check(lib.tr_names_code_integers(self._handle, given, len(labels), pointer(codes)))
        return codes

    def code_sets(self, members: Codes, sizes: NDArray[np.uint32]) -> Codes:
        """Set k is the next `sizes[k]` members. Reorders `members`."""
        codes = np.empty(len(sizes), np.uint32)
        check(
            lib.tr_names_code_sets(
                self._handle, pointer(members), pointer(sizes), len(sizes), pointer(codes)
            )
        )
        return codes

    def close(self) -> None:
        """Frees the look-up tables. Nothing more can be coded."""
        lib.tr_names_close(self._handle)

    def integers(self) -> NDArray[np.int64]:
        """The labels by code, where none is text."""
        return view(lib.tr_names_integers(self._handle), len(self), np.int64).copy()

    def text_order(self) -> Codes:
        """The codes in order of their labels' bytes."""
        order = np.empty(len(self), np.uint32)
        check(lib.tr_names_sort_texts(self._handle, pointer(order)))
        return order

    def texts(self, codes: Codes) -> pl.Series:
        csv = new_csv()
        check(lib.tr_names_write(self._handle, pointer(codes), len(codes), csv))
        return pl.read_csv(csv_bytes(csv), schema={"0": pl.String}).to_series()

    def sort_sets(self, numbers: Codes) -> tuple[Codes, NDArray[np.uint64], Codes]:
        """Each code's rank, then the offsets and members of the sets, renumbered and in order."""
        ranks = np.empty(len(self), np.uint32)
        offsets = np.empty(len(self) + 1, np.uint64)
        members = np.empty(self.text_size // 4, np.uint32)
        arrays = pointer(numbers), pointer(ranks), pointer(offsets), pointer(members)
        check(lib.tr_names_sort_sets(self._handle, *arrays))
        return ranks, offsets, members


def renumber(codes: Codes, numbers: Codes) -> None:
    """Replaces each code by its number."""
    items = pointer(codes)
    lib.tr_take(pointer(numbers), numbers.itemsize, 0, len(numbers), items, len(codes), items)
