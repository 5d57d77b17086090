"""What the tables with typed columns share, and the simplest of them: a polars frame."""

import hashlib
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Protocol, runtime_checkable

import polars as pl

from tempreach.errors import DataError, TempreachError
from tempreach.io.read.bytes.stream import damaged
from tempreach.io.read.table import ColumnMap, Fetch, InputTable, first_line
from tempreach.runtime.workspace import Workspace

SAMPLE_ROWS = 20_000

_PIECE = 1 << 20
#: How pyarrow words a failure that is its own limit, and no fault of the file.
_LIMITS = ("not implemented", "not yet implemented", "not supported", "unsupported", "encrypt")


@runtime_checkable
class ArrowStream(Protocol):
    """A table of any library that has Arrow's stream interface."""

    def __arrow_c_stream__(self) -> object: ...


class TypedTable(InputTable):
    typed = True
    place = "row"

    def __init__(self, name: str, names: list[str], kind: str, space: Workspace) -> None:
        super().__init__(name, names, {"format": kind})
        self._space = space
        #: The number of columns in the file itself, without those from folder names.
        self._width = len(names)

    @abstractmethod
    def _leading(self, positions: list[int], rows: int) -> pl.DataFrame:
        """The first rows of some columns."""

    def _first_rows(self, rows: int | None) -> pl.DataFrame:
        """A column that cannot be read is empty here. It is an error only if it is used."""
        rows = rows or SAMPLE_ROWS
        try:
            return self._leading(list(range(self._width)), rows)
        except DataError:
            columns = [self._leading_if_readable(at, rows) for at in range(self._width)]
            heights = [len(column) for column in columns if column is not None]
            if not heights:
                raise
        height = min(heights)
        return pl.DataFrame(
            pl.Series(str(at), [None] * height) if column is None else column.head(height)
            for at, column in enumerate(columns)
        )

    def _leading_if_readable(self, position: int, rows: int) -> pl.Series | None:
        try:
            return self._leading([position], rows).to_series()
        except DataError:
            return None


class FrameTable(TypedTable):
    """A frame from Python, or a file that only polars can read."""

    def __init__(
        self,
        frame: pl.DataFrame | pl.LazyFrame,
        space: Workspace,
        name: str = "the data frame",
        kind: str = "data frame",
    ) -> None:
        with _evaluating(name):
            self._schema = frame.collect_schema()
        super().__init__(name, self._schema.names(), kind, space)
        self._frame = frame
        self.row_count = frame.height if isinstance(frame, pl.DataFrame) else None
        dtypes = self._schema.dtypes()
        self.list_columns = {at for at, d in enumerate(dtypes) if isinstance(d, pl.List | pl.Array)}

    def _leading(self, positions: list[int], rows: int) -> pl.DataFrame:
        with _evaluating(self.name):
            return self._frame.lazy().head(rows).select(self._selection(positions)).collect()

    def batches(self, column_map: ColumnMap) -> Iterator[Fetch]:
        selection = self._selection(self.stored(column_map))
        yield self._schema.to_frame().select(selection).clone
        yield from (batch.clone for batch in self._slices(selection, self._space.batches.rows))

    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr(self._schema).encode())
        for batch in self._slices([pl.nth(at).alias(str(at)) for at in range(self._width)]):
            # The oldest layout has no views, whose bytes depend on how a column was built.
            stored = batch.rechunk().write_ipc(None, compat_level=pl.CompatLevel.oldest())
            digest.update(stored.getvalue())
        return digest.hexdigest()

    def _selection(self, positions: list[int]) -> list[pl.Expr]:
        dtypes = self._schema.dtypes()
        for at in positions:
            if isinstance(dtype := dtypes[at], pl.BaseExtension):
                raise unusable_column(self, at, f"has the type {dtype.ext_name()}")
        return [pl.nth(at).alias(str(at)) for at in positions]

    def _slices(self, selection: list[pl.Expr], rows: int = SAMPLE_ROWS) -> Iterator[pl.DataFrame]:
        with _evaluating(self.name):
            if isinstance(self._frame, pl.DataFrame):
                yield from self._frame.select(selection).iter_slices(rows)
            else:
                yield from self._frame.select(selection).collect_batches(chunk_size=rows)


def unusable_column(table: InputTable, position: int, problem: str) -> DataError:
    return DataError(
        f"{table.name}: column {table.title(position)} {problem}, which cannot be used; "
        "export it as a number, a timestamp, a duration or text"
    )


def private_copy(file: IO[bytes], space: Workspace) -> IO[bytes]:
    """A copy that is safe to map. Touching a mapped file that was cut short kills the process."""
    copy = space.spills.new_file()
    file.seek(0)
    while piece := file.read(_PIECE):
        with space.spills.writing():
            copy.write(piece)
    with space.spills.writing():
        copy.seek(0)
    return copy


@contextmanager
def decoding(name: str, kind: str) -> Iterator[None]:
    """Explains why pyarrow failed. Damage surfaces as many kinds of exception."""
    try:
        yield
    except (MemoryError, TempreachError):
        raise
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise DataError(f"cannot read {name}: {error.strerror}; check the disk") from error
        said = first_line(error)
        if isinstance(error, NotImplementedError) or any(word in said.lower() for word in _LIMITS):
            raise DataError(
                f"{name} uses a feature of {kind} that cannot be read ({said}); "
                "export it again with the default settings"
            ) from error
        raise damaged(name, kind, error) from error


@contextmanager
def _evaluating(name: str) -> Iterator[None]:
    try:
        yield
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        raise DataError(f"cannot compute {name}: {first_line(error)}") from error
