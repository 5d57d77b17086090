"""Row groups of Parquet with text in them, which polars decodes twice as fast as pyarrow.

polars maps the file that it reads, and would be killed if that were cut short meanwhile. So it is
given an excerpt: a file in memory that holds the footer and the wanted pages at their own offsets,
and holes elsewhere. Whatever polars cannot do or would not check is left to pyarrow.
"""

import os
import re
from contextlib import suppress
from typing import Any

import polars as pl

from tempreach.runtime.portable import file_in_memory

#: A page's header starts with three integers. A fourth would be a checksum, which polars ignores.
_PAGE_WITHOUT_CHECKSUM = re.compile(rb"(\x15[\x80-\xff]*[\0-\x7f]){3}[^\x15]")
#: The footer's length and the closing magic number.
_TRAILER_BYTES = 8


def decode_with_polars(
    source: Any, metadata: Any, groups: list[int], leaves: list[int], no_rows: pl.DataFrame
) -> pl.DataFrame | None:
    """The columns of `no_rows`, which names them by position. None if that cannot be done."""
    start = sum(metadata.row_group(group).num_rows for group in range(groups[0]))
    rows = sum(metadata.row_group(group).num_rows for group in groups)
    failures = (OSError, ValueError, pl.exceptions.PolarsError, pl.exceptions.PanicException)
    with suppress(*failures), file_in_memory() as excerpt:
        for chunk in (metadata.row_group(at).column(leaf) for at in groups for leaf in leaves):
            offset = chunk.dictionary_page_offset or chunk.data_page_offset
            if not _PAGE_WITHOUT_CHECKSUM.match(source.read_at(32, offset)):
                return None
            _copy(source, excerpt.fileno(), offset, chunk.total_compressed_size)
        footer = metadata.serialized_size + _TRAILER_BYTES
        _copy(source, excerpt.fileno(), source.size() - footer, footer)
        selection = [pl.nth(int(name)).alias(name) for name in no_rows.columns]
        frame = pl.scan_parquet(excerpt).slice(start, rows).select(selection).collect()
        if frame.schema == no_rows.schema and frame.height == rows:
            return frame
    return None


def _copy(source: Any, excerpt: int, offset: int, size: int) -> None:
    if os.pwrite(excerpt, source.read_at(size, offset), offset) != size:
        raise OSError("the excerpt is incomplete")
