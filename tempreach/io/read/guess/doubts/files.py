"""Files that are left out, or read, against what the user may have meant."""

from collections import Counter
from pathlib import Path

from tempreach.io.read.bytes.folders import Listing, MixedFolder
from tempreach.io.read.guess.doubts.doubt import Doubt, Severity
from tempreach.options.reading import ReadOptions
from tempreach.runtime.monitor import Monitor
from tempreach.runtime.wording import counted

FILES_BESIDE_PARQUET = Doubt(
    "a folder of Parquet files holds other files too",
    Severity.WARNING,
    confirmed_by="naming the Parquet files",
    corrected_by="naming all the files",
)
PARQUET_AMONG_FILES = Doubt(
    "a folder holds Parquet files, but more files of another kind",
    Severity.ERROR,
    confirmed_by="naming the Parquet files",
    corrected_by="naming the other files",
)
OUTDATED_FILE = Doubt(
    "a named file lies in a Delta, Iceberg or Hudi table, and may hold deleted rows",
    Severity.WARNING,
    confirmed_by="naming a copy outside the table",
    corrected_by="naming the table's folder",
)
EMPTY_FILE = Doubt(
    "one of several files has neither a header nor rows",
    Severity.WARNING,
    confirmed_by="--skip-bad-rows",
    corrected_by="writing the file again",
)
SEVERAL_SHEETS = Doubt(
    "a workbook has several sheets with cells, and only the first is read",
    Severity.WARNING,
    confirmed_by="--sheet with the first",
    corrected_by="--sheet with another",
)
OPEN_ENDED_STREAM = Doubt(
    "an Arrow stream has no end marker, so it may have been cut between two batches",
    Severity.NOTE,
    confirmed_by="closing the stream when it is written",
    corrected_by="writing the file again",
)


def doubt_files(listing: Listing, monitor: Monitor) -> None:
    for folder in listing.mixed:
        _doubt_mixture(folder, monitor)
    if listing.outdated:
        table = next(iter(listing.outdated.values()))
        OUTDATED_FILE.report(
            monitor,
            f"{_first_of(list(listing.outdated))} may hold rows that the {table.kind} table "
            f"{table.root} has deleted or replaced",
            "name the table's folder instead, or a copy outside it",
        )


def doubt_empty_file(name: str, options: ReadOptions, monitor: Monitor) -> None:
    if not options.skip_bad_rows:
        EMPTY_FILE.report(
            monitor, f"{name} is empty", "check what wrote it, or accept that with --skip-bad-rows"
        )


def _doubt_mixture(folder: MixedFolder, monitor: Monitor) -> None:
    ((suffix, count),) = Counter(file.suffix for file in folder.others).most_common(1)
    rivals = [file for file in folder.others if file.suffix == suffix]
    if count > len(folder.parquet):
        raise PARQUET_AMONG_FILES.error(
            f"{folder.path} holds {counted(count, 'file')} such as {rivals[0]}, and also Parquet: "
            f"{_first_of(folder.parquet)}",
            f"name the files to read, as {_pattern(folder.path, rivals[0])} or "
            f"{_pattern(folder.path, folder.parquet[0])}",
        )
    FILES_BESIDE_PARQUET.report(
        monitor,
        f"left out {_first_of(folder.others)}: only the Parquet files beside it are read",
        f"name the files to read, as {_pattern(folder.path, folder.parquet[0])}",
    )


def _first_of(files: list[Path]) -> str:
    return f"{files[0]} and {len(files) - 1:,} more" if len(files) > 1 else str(files[0])


def _pattern(folder: Path, file: Path) -> Path:
    """What a shell expands to the files that are like this one."""
    levels = ["*"] * (len(file.relative_to(folder).parts) - 1)
    return folder.joinpath(*levels, f"*{file.suffix}")
