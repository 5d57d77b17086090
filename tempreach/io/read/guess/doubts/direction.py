"""Signs that events run one way, where the user has not said whether they do."""

import re

import polars as pl

from tempreach.io.read.guess import vocabulary as known
from tempreach.io.read.guess.doubts.columns import glance
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.io.read.table import ColumnMap, InputTable
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor

DECLARED_DIRECTED = Doubt(
    "the file says that it is directed, in a KONECT or SNAP comment or in Gephi's Type column",
    Severity.WARNING,
    confirmed_by="--undirected",
    corrected_by="--directed",
)
SENDER_AND_RECEIVER = Doubt(
    "the node columns are named like a sender and a receiver",
    Severity.NOTE,
    confirmed_by="--undirected",
    corrected_by="--directed",
)

_ADVICE = "give --directed if events run one way, or --undirected to confirm"
_DECLARATION = re.compile(r"(?im)^[#%]\W*directed (graph|network|edges)\b")


def doubt_direction(
    table: InputTable, column_map: ColumnMap, options: ReadOptions, monitor: Monitor
) -> None:
    if options.directed or options.undirected or "members" in column_map.roles:
        return
    source, target = (column_map.roles[role] for role in column_map.node_roles)
    if table.konect == "asym" or _DECLARATION.search(table.opening) or _has_directed_type(table):
        seen = (
            f"{table.name} says that it is directed, but its events are read as running both ways"
        )
        DECLARED_DIRECTED.report(monitor, seen, _ADVICE)
    elif known.are_sender_and_receiver(table.names[source], table.names[target]):
        seen = (
            f"columns {table.title(source)} and {table.title(target)} look like a sender and a "
            "receiver, but events are read as running both ways"
        )
        SENDER_AND_RECEIVER.report(monitor, seen, _ADVICE)


def _has_directed_type(table: InputTable) -> bool:
    found = [at for at, name in enumerate(table.names) if name.lower() == "type"]
    if not found or (head := glance(table)) is None:
        return False
    column = head[str(found[0])]
    return column.dtype == pl.String and bool(column.str.contains("(?i)^directed$").any())
