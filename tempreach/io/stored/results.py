"""Opening a result file again."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import polars as pl

from tempreach.errors import DataError
from tempreach.io.stored.folder import RESULT_ENDING, entries
from tempreach.io.stored.metadata import read_metadata
from tempreach.io.stored.seal import is_whole_parquet, read_seal, require_intact
from tempreach.options.questions import MAX_DT_VALUES

#: Ids stay as they are written. So do times, since the first ones do not show a clock past 24:00.
_TEXTS = dict.fromkeys(
    (
        "node",
        "from_node",
        "source",
        "target",
        "members",
        "time",
        "first_time",
        "last_time",
        "until",
    ),
    pl.String,
)
#: A sweep's last row may be the only one whose δt is text.
_INFERRED_FROM = MAX_DT_VALUES


@contextmanager
def scan_result(path: Path) -> Iterator[tuple[pl.LazyFrame, dict[str, Any]]]:
    """The rows of a file or a result folder, and the metadata if the format has any.

    Explains failures to read them.
    """
    start = b""
    if not path.is_dir():
        with path.open("rb") as file:
            start = file.readline(1 << 16)
    metadata: dict[str, Any] = {}
    place = path.absolute()
    try:
        if path.is_dir():
            results = _results_in(path)
            # The other files may have been kept from earlier runs.
            metadata = read_metadata(max(results, key=lambda file: file.stat().st_mtime_ns))
            places = [file.absolute() for file in results]
            frame = pl.scan_parquet(places, glob=False, hive_partitioning=False)
        elif start.startswith(b"PAR1"):
            metadata = read_metadata(path)
            require_intact(path)
            frame = pl.scan_parquet(place, glob=False, hive_partitioning=False)
        elif start.startswith(b"ARROW1"):
            frame = pl.scan_ipc(place, glob=False, hive_partitioning=False)
        elif start.startswith(b"{"):
            frame = pl.scan_ndjson(place, infer_schema_length=_INFERRED_FROM)
        else:
            separator = "\t" if b"\t" in start else ","
            names = start.decode(errors="replace").strip().split(separator)
            frame = pl.scan_csv(
                place,
                separator=separator,
                glob=False,
                infer_schema_length=_INFERRED_FROM,
                schema_overrides={name: _TEXTS[name] for name in names if name in _TEXTS},
            )
        if "shard" in metadata:
            raise DataError(f"{path} is one shard's part; join the parts with 'tempreach merge'")
        yield frame, metadata
    except pl.exceptions.PolarsError as error:
        cause = str(error).partition("\n")[0]
        raise DataError(f"{path} cannot be read as a tempreach result: {cause}") from error


def _results_in(folder: Path) -> list[Path]:
    """Our results in a result folder or in a subfolder of one, without the user's own files."""
    results = []
    for name, _ in entries(folder):
        if name.endswith(RESULT_ENDING) and (path := folder / name).is_file():
            with path.open("rb") as file:
                seal, whole = read_seal(file.fileno()), is_whole_parquet(file.fileno())
            if not whole and not path.name.startswith((".", "_")):
                raise DataError(f"{path} is cut short or is not Parquet; make it again")
            if seal and f"/{seal.name}".endswith(f"/{name}"):
                require_intact(path)
                results.append(path)
    if not results:
        raise DataError(
            f"{folder} holds no results of 'estimate -o {folder}/'; name a result file instead"
        )
    return results
