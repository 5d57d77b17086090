"""The order of node labels: by value if all are integers, and else by their UTF-8 bytes."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tempreach.core.order import sort_in_place

Order = NDArray[np.uint32]

_INTEGER = "^(0|-?[1-9][0-9]*)$"
_DIGITS = "0123456789"
_KEY_BYTES = 8


def sort_labels(labels: pl.Series) -> tuple[pl.Series, Order]:
    """The labels in order, and where each was. There is at least one, and no two are equal."""
    if labels.dtype != pl.String:
        values = labels.to_numpy(writable=True)
        order = sort_in_place(values)
        return pl.Series(labels.name, values), order
    labels = labels.rechunk()
    if _are_integers(labels.head(100)) and _are_integers(labels):
        return _sort_long_integers(labels)
    order = _order_of_texts(labels)
    return labels.gather(order), order


def _order_of_texts(labels: pl.Series) -> Order:
    """Integers sort far faster than texts, so texts are compared only where their keys tie."""
    keys = _leading_keys(labels)
    order = sort_in_place(keys)
    equal = keys[1:] == keys[:-1]
    tied = np.append(equal, False) | np.append(False, equal)
    places = order[tied]
    ties = pl.DataFrame({"label": labels.gather(places), "place": places})
    order[tied] = ties.sort("label", multithreaded=False)["place"].to_numpy()
    return order


def _leading_keys(labels: pl.Series) -> NDArray[np.int64]:
    """The first bytes after the prefix that all labels share, as a number that sorts like them."""
    first, last = str(labels.min()).encode(), str(labels.max()).encode()
    shared = next((at for at, byte in enumerate(first) if byte != last[at]), len(first))
    leading = pl.first().cast(pl.Binary).bin.slice(shared, _KEY_BYTES)
    padded = (leading + pl.lit(bytes(_KEY_BYTES))).bin.slice(0, _KEY_BYTES)
    key = padded.bin.reinterpret(dtype=pl.UInt64, endianness="big")
    keys = np.concatenate(
        [part.select(key).to_series() for part in labels.to_frame().iter_slices()]
    )
    keys ^= np.uint64(1 << 63)  # as signed numbers, they then keep their order
    return keys.view(np.int64)


def _are_integers(labels: pl.Series) -> bool:
    return bool(labels.str.contains(_INTEGER).all())


def _sort_long_integers(labels: pl.Series) -> tuple[pl.Series, Order]:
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
