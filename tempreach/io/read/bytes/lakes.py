"""Delta, Iceberg and Hudi tables: folders of Parquet files, not all of which are current.

Such a table deletes a row by writing a new file and noting in a log that the old one no longer
counts. The old file stays for days, so reading every file would count deleted rows, and other rows
twice. Where the log plainly says which files are current, those are read. Any other table is
refused, with advice on how to export it.
"""

import gzip
import json
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from tempreach.errors import DataError
from tempreach.io.read.table import first_line

_DELTA_COMMIT = re.compile(r"(\d{20})\.json")
_DELTA_CHECKPOINT = re.compile(r"(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet")
#: Features that either leave the files as plain Parquet, or are checked one by one.
_DELTA_FEATURES = re.compile(
    "columnMapping|deletionVectors|timestampNtz|v2Checkpoint|vacuumProtocolCheck"
    "|typeWidening.*|variant.*"
)
_ICEBERG_METADATA = re.compile(r"v?(\d+)(?:-[-0-9a-f]{36})?(?:\.gz)?\.metadata\.json(?:\.gz)?")
_EXPORTS = {
    "Delta": "polars.scan_delta(TABLE).sink_parquet(FILE)",
    "Iceberg": "polars.scan_iceberg(TABLE).sink_parquet(FILE)",
    "Hudi": "spark.read.format('hudi').load(TABLE).write.parquet(FOLDER)",
}


class _UnclearTableError(Exception):
    """Its text says why the current rows are not simply those of some files."""


@dataclass
class LakeTable:
    kind: str
    root: Path
    _list_files: Callable[[Path], set[Path]]

    @cached_property
    def current_files(self) -> set[Path]:
        try:
            return self._list_files(self.root)
        except _UnclearTableError as error:
            reason = str(error)
        except (OSError, EOFError, ValueError, LookupError, TypeError, AttributeError) as error:
            reason = f"its log cannot be read ({first_line(error)})"
        raise self.refusal(reason)

    def refusal(self, reason: str) -> DataError:
        return DataError(
            f"cannot read the {self.kind} table {self.root}: {reason}; "
            f"export its current rows, as with {_EXPORTS[self.kind]}"
        )

    def is_log(self, folder: Path) -> bool:
        """The logs of the other kinds have names that hide them."""
        return self.kind == "Iceberg" and folder == self.root / "metadata"


class LakeFinder:
    """Remembers the folders that it has looked at, and so reads each log once."""

    def __init__(self) -> None:
        self._found: dict[Path, LakeTable | None] = {}

    def table_around(self, folder: Path) -> LakeTable | None:
        """The table that a folder is, or is a part of. The path must be a resolved one."""
        if folder not in self._found:
            table = _table_at(folder)
            is_hidden = folder.name.startswith(("_", ".")) and "=" not in folder.name
            if table is None and not is_hidden and folder.parent != folder:
                table = self.table_around(folder.parent)
            self._found[folder] = table
        return self._found[folder]


def _table_at(folder: Path) -> LakeTable | None:
    if os.access(folder / "_delta_log", os.F_OK):
        return LakeTable("Delta", folder, _delta_files)
    if os.access(folder / ".hoodie", os.F_OK):
        return LakeTable("Hudi", folder, _hudi_files)
    if _iceberg_versions(folder):
        return LakeTable("Iceberg", folder, _iceberg_files)
    return None


def _delta_files(root: Path) -> set[Path]:
    added: dict[str, dict[str, Any]] = {}
    protocol: dict[str, Any] = {}
    settings: dict[str, str] = {}
    for actions in _delta_log(root / "_delta_log"):
        # One commit may remove a file and add it again, in either order.
        for action in actions:
            if action.get("remove"):
                added.pop(unquote(action["remove"]["path"]), None)
        for action in actions:
            if action.get("add"):
                added[unquote(action["add"]["path"])] = action["add"]
            if action.get("metaData"):
                settings = dict(action["metaData"].get("configuration") or {})
            if action.get("sidecar"):
                raise _UnclearTableError("its checkpoint is spread over sidecar files")
            protocol = action.get("protocol") or protocol
    for feature in protocol.get("readerFeatures") or []:
        if not _DELTA_FEATURES.fullmatch(feature):
            raise _UnclearTableError(f"it uses the feature {feature!r}")
    if settings.get("delta.columnMapping.mode", "none") != "none":
        raise _UnclearTableError("its files store the columns under other names")
    if any(add.get("deletionVector") for add in added.values()):
        raise _UnclearTableError("it marks rows as deleted, and keeps them in its files")
    if any(re.match(r"/|\w+:/", path) for path in added):
        raise _UnclearTableError("it refers to files elsewhere")
    return {root / path for path in added}


def _delta_log(log: Path) -> Iterator[list[dict[str, Any]]]:
    """The actions of the last whole checkpoint, and then those of each later commit."""
    commits: dict[int, Path] = {}
    parts: dict[tuple[int, int], list[Path]] = defaultdict(list)
    for file in log.iterdir():
        if found := _DELTA_COMMIT.fullmatch(file.name):
            commits[int(found[1])] = file
        elif found := _DELTA_CHECKPOINT.fullmatch(file.name):
            parts[int(found[1]), int(found[2] or 1)].append(file)
    whole = {version: files for (version, count), files in parts.items() if len(files) == count}
    start = max(whole, default=-1)
    later = range(start + 1, max(commits, default=0) + 1)
    if any(version not in commits for version in later):
        raise _UnclearTableError("some commits are missing from its log")
    for file in whole.get(start, []):
        from pyarrow import parquet

        wanted = ["add.path", "add.deletionVector", "metaData.configuration", "protocol", "sidecar"]
        with parquet.ParquetFile(file) as checkpoint:
            yield checkpoint.read(wanted, use_threads=False).to_pylist()
    for version in later:
        lines = commits[version].read_bytes().splitlines()
        yield [json.loads(line) for line in lines if line.strip()]


def _iceberg_versions(root: Path) -> dict[int, Path]:
    files = (root / "metadata").glob("*") if os.access(root / "metadata", os.R_OK) else ()
    matches = ((_ICEBERG_METADATA.fullmatch(file.name), file) for file in files)
    return {int(found[1]): file for found, file in matches if found}


def _iceberg_files(root: Path) -> set[Path]:
    """The list of files is kept in Avro, but their totals show whether all of them are current."""
    versions = _iceberg_versions(root)
    stored = versions[max(versions)].read_bytes()
    metadata = json.loads(gzip.decompress(stored) if stored.startswith(b"\x1f\x8b") else stored)
    summaries = {each["snapshot-id"]: each.get("summary") for each in metadata.get("snapshots", [])}
    summary = summaries.get(metadata.get("current-snapshot-id")) or {}
    files = {file for file in root.rglob("*.parquet") if file.is_file()}
    totals = {
        "total-data-files": len(files),
        "total-files-size": sum(file.stat().st_size for file in files),
        "total-delete-files": 0,
    }
    if any(summary.get(name) != str(total) for name, total in totals.items()):
        raise _UnclearTableError("its files may hold rows that were deleted or replaced")
    schemas = metadata.get("schemas", [])
    names = {(field["id"], field["name"]) for schema in schemas for field in schema["fields"]}
    if len(names) != len(dict(names)):
        raise _UnclearTableError("its files store some columns under former names")
    return files


def _hudi_files(root: Path) -> set[Path]:
    raise _UnclearTableError("its files may hold rows that were deleted or replaced")
