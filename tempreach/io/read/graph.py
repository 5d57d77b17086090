"""Reading a list of links, as events that all happen at one time."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from tempreach.errors import DataError
from tempreach.io.read.assembly import assemble
from tempreach.io.read.bytes.inputs import Input
from tempreach.io.read.formats.detect import open_table
from tempreach.io.read.guess.vocabulary import is_familiar
from tempreach.io.read.load import read_table
from tempreach.io.read.table import InputTable, shown
from tempreach.model.rows import Ids
from tempreach.options.reading import ReadOptions
from tempreach.runtime.workspace import Workspace

_NO_TIME = "(no time)"


def read_graph(path: Path, options: ReadOptions, space: Workspace) -> tuple[Ids, pl.Series]:
    """The distinct undirected links, as rows with the lesser node first, and the nodes' labels."""
    # Labels are only copied to the output, so there is nothing to doubt about them.
    options = replace(options, undirected=True, bipartite=False, missing=("",), ids="exact")
    with open_table(Input(path), options, space) as table:
        if table is None:
            raise DataError(f"{path} is empty; give a file with a link on each line")
        _require_clear_header(table, options)
        options = _with_columns(table, options)
        rows = assemble(read_table(table, options, space, digest=str), options, space, ())
    if rows.sets is not None:
        raise DataError(f"{path} holds groups of nodes; give a file with two nodes on each line")
    space.memory.require(48 * rows.count, f"{rows.count:,} links")
    sources, targets = (
        side[0 : rows.count].astype(np.int64) for side in (rows.source, rows.target)
    )
    pairs = np.unique(np.minimum(sources, targets) << 32 | np.maximum(sources, targets))
    return np.stack([pairs >> 32, pairs], axis=1).astype(np.uint32), rows.labels


def _require_clear_header(table: InputTable, options: ReadOptions) -> None:
    """With no numbers below it, a line of two unknown words may just as well be a link."""
    asked = options.header is not None or options.source or options.target
    if asked or not table.layout.get("header") or any(map(is_familiar, table.names)):
        return
    if not any(column.str.contains(r"^\s*-?\d").all() for column in table.sample.cast(pl.String)):
        raise DataError(
            f"{table.name}: cannot tell whether {shown(' '.join(table.names))} is a header or a "
            "link; give --header or --no-header"
        )


def _with_columns(table: InputTable, options: ReadOptions) -> ReadOptions:
    if len(table.names) - len(table.partitions) == 2 and not (options.source or options.target):
        options = replace(options, source=1, target=2)
    if not (any(table.names) or (options.source and options.target)):
        raise DataError(
            f"{table.name}: cannot tell which of its {len(table.names)} columns hold the two nodes "
            "of a link; name them, such as with --source 1 --target 2"
        )
    table.add_partition(_NO_TIME, "0")
    return replace(options, time=_NO_TIME)
