"""What every format looks like to the rest of reading: named columns, in batches."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import field
from functools import cached_property
from typing import Any, Self

import polars as pl

from tempreach.frozen import frozen

#: A batch names its columns by position ("0", "1", ...). Text formats add these two.
LINE = "line"
FAULT = "fault"
#: The name under which the column of --trip is kept.
TRIP = "trip"

#: Fetches one batch, on any thread.
Fetch = Callable[[], pl.DataFrame]

_LONGEST_SHOWN = 60


@frozen
class ColumnMap:
    """The columns to read, by position."""

    #: source and target, or members; time; and perhaps delay or end.
    roles: dict[str, int]
    #: For time and end: the columns that go on from the role's own, as in year+month+day+clock.
    clocks: dict[str, tuple[int, ...]] = field(default_factory=dict)
    keep: dict[str, int] = field(default_factory=dict)
    #: Columns without a role, which are fetched only as evidence.
    watched: tuple[int, ...] = ()

    @property
    def node_roles(self) -> list[str]:
        return ["members"] if "members" in self.roles else ["source", "target"]

    @property
    def finish_role(self) -> str | None:
        return next((role for role in ("delay", "end") if role in self.roles), None)

    @property
    def positions(self) -> list[int]:
        return sorted({*self.roles.values(), *self.keep.values()}.union(*self.clocks.values()))

    def columns_of(self, role: str) -> list[int]:
        return [self.roles[role], *self.clocks.get(role, ())]


class JoinableFetch(ABC):
    """A `Fetch` that costs less when those of several small files are fetched as one."""

    rows: int
    #: Several can be fetched together if this is equal.
    shape: object

    def __call__(self) -> pl.DataFrame:
        return self.together([self])

    @classmethod
    @abstractmethod
    def together(cls, fetches: Sequence[Self]) -> pl.DataFrame: ...


class InputTable(ABC):
    #: Whether the file declares types, so that text which looks like a number is still text.
    typed = False
    #: What the file calls a row's place.
    place = "line"
    #: The first word of a KONECT file's first line: sym, asym or bip.
    konect: str | None = None
    #: The start of a text file, where comments may say what it holds.
    opening = ""

    def __init__(self, name: str, names: list[str], layout: dict[str, Any]) -> None:
        self.name = name
        #: Empty for a column without one.
        self.names = names
        #: How the file is read, as JSON values.
        self.layout = layout
        self.row_count: int | None = None
        self.list_columns: set[int] = set()
        #: Columns that come from the path, as in day=3/part.parquet.
        self.partitions: dict[int, str | None] = {}

    @cached_property
    def sample(self) -> pl.DataFrame:
        """Every column of the first rows, as evidence. Ask before the batches."""
        return self.head(None)

    def head(self, rows: int | None) -> pl.DataFrame:
        """Like `sample`, but of no more than `rows`."""
        return self.with_partitions(self._first_rows(rows))

    @abstractmethod
    def _first_rows(self, rows: int | None) -> pl.DataFrame: ...

    @abstractmethod
    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        """The mapped columns, but for partitions."""

    def add_partition(self, name: str, value: str | None) -> None:
        if name not in self.names:
            self.partitions[len(self.names)] = value
            self.names.append(name)

    def stored(self, column_map: ColumnMap) -> list[int]:
        """The columns to take from the file itself: at least one, by which its rows are counted."""
        wanted = sorted({*column_map.positions, *column_map.watched})
        return [position for position in wanted if position not in self.partitions] or [0]

    def with_partitions(self, batch: pl.DataFrame) -> pl.DataFrame:
        if not self.partitions:
            return batch
        return batch.with_columns(
            pl.lit(value, pl.String).alias(str(at)) for at, value in self.partitions.items()
        )

    def argument(self, position: int) -> str:
        """A column as a flag takes it, without any need for quotes."""
        name = self.names[position]
        is_plain = name.isidentifier() and name.isascii() and self.names.count(name) == 1
        return name if is_plain else str(position + 1)

    def title(self, position: int) -> str:
        """A column as messages name it."""
        return shown(self.names[position]) if self.names[position] else str(position + 1)


def shown(value: object) -> str:
    """A value, quoted and short enough for a one-line message."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_SHOWN else text[:_LONGEST_SHOWN] + "...")


def first_line(error: BaseException) -> str:
    """A library's explanation, fit for a one-line message."""
    line = next(iter(str(error).strip().splitlines()), type(error).__name__)
    return "".join(filter(str.isprintable, line))[:200]
