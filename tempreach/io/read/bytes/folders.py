"""The files that the arguments stand for: which files of a folder are read, and in what order."""

import os
import re
import stat
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from tempreach.errors import DataError, UsageError
from tempreach.frozen import frozen
from tempreach.io.read.bytes.inputs import PARQUET_MAGIC, STANDARD_INPUT, explained
from tempreach.io.read.bytes.lakes import LakeFinder, LakeTable

#: A folder or an archive with this file is a GTFS feed. Its other files of use follow.
STOP_TIMES = "stop_times.txt"
FEED_FILES = frozenset(
    {STOP_TIMES, "stops.txt", "trips.txt", "routes.txt", "frequencies.txt", "transfers.txt"}
    | {"calendar.txt", "calendar_dates.txt"}
)
#: Files and folders that are hidden, or that are about the data.
_NOT_DATA = re.compile(r"\..*|_[^=]*|(readme|licen[cs]e)(\..*)?", re.IGNORECASE)
_SIDECAR = re.compile(
    r"""
    .*\.(crc|crc32|md5|sha|sha\d+)(sums?)?(\.txt)?        # checksums
    | (md5|sha\d*|check)sums?(\..*)?
    | .*\.(sig|etag|done|ok|success|lock)                 # signatures and markers
    | (.*[-._])?(manifest|metadata|meta|schema|datapackage)\.json | manifest(\.txt)?
    | .*\.(md|rst|pdf|html|docx|bib|cff|png|jpe?g|svg)    # documents
    | .*\.(py|ipynb|sh|ya?ml|toml) | makefile             # scripts and settings
    | thumbs\.db | desktop\.ini | ~\$.*                   # left by Windows and Excel
    """,
    re.IGNORECASE | re.VERBOSE,
)


@frozen
class MixedFolder:
    """A folder with both Parquet files and others. Only the former are listed for reading."""

    path: Path
    parquet: list[Path]
    others: list[Path]


@dataclass
class Listing:
    #: In reading order. `-` and pipes are kept as they are.
    files: list[Path] = field(default_factory=list)
    mixed: list[MixedFolder] = field(default_factory=list)
    #: Files named one by one that lie in a table, and are not known to be current there.
    outdated: dict[Path, LakeTable] = field(default_factory=dict)


def list_inputs(paths: Sequence[str | os.PathLike[str]]) -> Listing:
    listing, lakes = Listing(), LakeFinder()
    for path in map(Path, paths):
        with explained(path):
            if path != STANDARD_INPUT and stat.S_ISDIR(path.stat().st_mode):
                _add_folder(listing, path, lakes)
            else:
                _add_file(listing, path, lakes)
    if not listing.files:
        raise UsageError("no input; name an event file, a directory, or - for standard input")
    if listing.files.count(STANDARD_INPUT) > 1:
        raise UsageError("standard input can be read only once; give - only once")
    return listing


def is_walked(relative: Path) -> bool:
    """Whether the files at this place within an input folder would be taken for input."""
    return not any(map(_NOT_DATA.fullmatch, relative.parts))


def _add_file(listing: Listing, path: Path, lakes: LakeFinder) -> None:
    listing.files.append(path)
    folder = path.parent.resolve()
    if (table := lakes.table_around(folder)) and _is_parquet(path):
        with suppress(DataError):
            if folder / path.name in table.current_files:
                return
        listing.outdated[path] = table


def _add_folder(listing: Listing, folder: Path, lakes: LakeFinder) -> None:
    if not (found := list(_walk(folder, lakes, ()))):
        raise DataError(f"{folder} is a directory without data files; name the event files")
    is_parquet = {file: _is_parquet(file) for file in found}
    parquet = [file for file in found if is_parquet[file]]
    others = [file for file in found if not is_parquet[file]]
    listing.files += parquet or others
    if parquet and others:
        listing.mixed.append(MixedFolder(folder, parquet, others))


def _walk(folder: Path, lakes: LakeFinder, above: tuple[Path, ...]) -> Iterator[Path]:
    """Data files at any depth, with part-2 before part-10."""
    real = folder.resolve()
    if real in above:
        raise DataError(f"{folder} links back to a directory that holds it; remove the link")
    if (folder / STOP_TIMES).is_file():
        yield from (folder / name for name in sorted(FEED_FILES) if (folder / name).exists())
        return
    table = lakes.table_around(real)
    if table and table.is_log(real):
        return
    if table and table.kind == "Delta" and (not above or real == table.root):
        _require_files(table, real)
    for entry in sorted(folder.iterdir(), key=_natural_order):
        if _NOT_DATA.fullmatch(entry.name):
            continue
        if entry.is_dir():
            yield from _walk(entry, lakes, (*above, real))
        elif table and _is_parquet(entry):
            if real / entry.name in table.current_files:
                yield entry
        elif not _is_sidecar(entry):
            yield entry


def _require_files(table: LakeTable, folder: Path) -> None:
    for file in sorted(table.current_files):
        if file.is_relative_to(folder) and not file.is_file():
            raise DataError(
                f"the {table.kind} table {table.root} lacks its file "
                f"{file.relative_to(table.root)}; copy the table again"
            )


def _is_sidecar(path: Path) -> bool:
    """A file that ends in .asc is a signature beside the file that it signs, and else text."""
    is_signature = path.suffix == ".asc" and path.with_suffix("").is_file()
    return is_signature or _SIDECAR.fullmatch(path.name) is not None


def _natural_order(path: Path) -> tuple[str, str]:
    return re.sub("[0-9]+", lambda digits: digits[0].zfill(20), path.name), path.name


def _is_parquet(path: Path) -> bool:
    if path.suffix == ".parquet" or not path.is_file():
        return path.suffix == ".parquet"
    with path.open("rb") as file:
        return file.read(len(PARQUET_MAGIC)) == PARQUET_MAGIC
