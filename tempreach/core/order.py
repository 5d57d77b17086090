"""Packing and sorting, one batch at a time."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tempreach.core.base.events import EventBlock
from tempreach.core.base.native import check, lib, pointer

Integers = NDArray[np.int64]
Frames = NDArray[np.void]

FRAME_VALUES: int = lib.TR_FRAME_VALUES
FRAME = np.dtype([("least", np.int64), ("first_word", np.uint32), ("width", np.uint32)])
#: A list of distinct values pays only if there are this many values for each of them.
VALUES_PER_DISTINCT = 4


def pack(values: Integers) -> tuple[Frames, NDArray[np.uint8]]:
    """See `tr_pack`."""
    frames = np.empty(-(-len(values) // FRAME_VALUES) + 1, FRAME)
    words = np.empty(len(values) + 1, np.uint64)
    lib.tr_pack(pointer(values), len(values), pointer(frames), pointer(words))
    return frames, words[: frames.item(-1)[1] + 1].view(np.uint8)


def packed_span(frames: Frames, low: int, high: int) -> slice:
    """The bytes that `unpack` needs for the values from `low` to `high`."""
    first, stop = frames.item(low // FRAME_VALUES), frames.item(-(-high // FRAME_VALUES))
    return slice(8 * first[1], 8 * stop[1] + 8)


def unpack(frames: Frames, data: NDArray[np.uint8], low: int, out: Integers) -> None:
    frame, skip = divmod(low, FRAME_VALUES)
    lib.tr_unpack(pointer(frames[frame:]), pointer(data), skip, len(out), pointer(out))


def pack_bits(values: Integers, width: int) -> NDArray[np.uint8]:
    """Lowest bit first, and followed by zeros for at least eight more values."""
    words = np.zeros((len(values) + 8) * width // 64 + 2, np.uint64)
    frame = {"least": 0, "first_word": 0, "width": width}
    lib.tr_pack_frame(frame, pointer(values), len(values), pointer(words))
    return words.view(np.uint8)


def find_distinct(words: NDArray[Any]) -> tuple[NDArray[Any], Integers] | None:
    """The distinct words and each word's index among them, or None if they are too many to pay."""
    most = len(words) // VALUES_PER_DISTINCT
    distinct, indexes = np.empty(most, words.dtype), np.empty(len(words), np.int64)
    table = np.zeros(1 << lib.TR_DISTINCT_TABLE_BITS, np.uint16)
    arrays = map(pointer, (table, distinct, indexes))
    found = lib.tr_find_distinct(pointer(words), len(words), most, *arrays)
    return (distinct[:found], indexes) if found else None


def snappy_elements(data: NDArray[Any]) -> NDArray[np.uint8]:
    """See `tr_snappy_elements`."""
    elements = np.empty(data.nbytes + data.nbytes // 8 + 16, np.uint8)
    return elements[: lib.tr_snappy_elements(pointer(data), data.nbytes, pointer(elements))]


def sort_in_place(keys: Integers) -> NDArray[np.uint32]:
    """Returns where each key came from. Equal keys keep their order."""
    origins = np.arange(len(keys), dtype=np.uint32)
    check(lib.tr_sort(pointer(keys), pointer(origins), len(keys)))
    return origins


def order_ties(block: EventBlock) -> tuple[NDArray[np.uint32], NDArray[np.bool_]]:
    """See `tr_order_ties`."""
    order, repeats = np.empty(len(block), np.uint32), np.empty(len(block), np.bool_)
    check(lib.tr_order_ties(block.struct, pointer(order), pointer(repeats)))
    return order, repeats
