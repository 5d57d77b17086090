"""The parts that shards write: checking that they belong together, and reading them."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from tempreach.errors import DataError
from tempreach.frozen import frozen
from tempreach.io.stored.metadata import read_metadata
from tempreach.io.stored.seal import require_intact

_NAMED = 10


@frozen
class Part:
    path: Path
    metadata: dict[str, Any]
    rows: int

    def read(self, span: slice, columns: Sequence[str] | None = None) -> pl.DataFrame:
        try:
            frame = _scan(self.path).slice(span.start, span.stop - span.start)
            return (frame if columns is None else frame.select(columns)).collect()
        except (OSError, pl.exceptions.PolarsError) as error:
            raise DataError(f"{self.path} is damaged; make that part again") from error


def open_parts(given: Sequence[Path]) -> list[Part]:
    """All parts of one job, in shard order."""
    parts = [_open(path) for path in _files(given)]
    if not parts:
        raise DataError(f"there are no .parquet parts in {given[0]}")
    for part in parts[1:]:
        if difference := _difference(parts[0].metadata, part.metadata):
            raise DataError(
                f"{part.path} and {parts[0].path} were made with different {difference}; "
                "merge only the parts of one job"
            )
    total = parts[0].metadata["shard"][1]
    by_number: dict[int, Part] = {}
    for part in parts:
        number = part.metadata["shard"][0]
        if number in by_number:
            raise DataError(
                f"part {number}/{total} is repeated, as {by_number[number].path} and {part.path}; "
                "give it once"
            )
        by_number[number] = part
    if missing := total - len(by_number):
        absent = (number for number in range(total) if number not in by_number)
        names = ", ".join(
            f"{number}/{total}" for number, _ in zip(absent, range(_NAMED), strict=False)
        )
        more = f" and {missing - _NAMED:,} more" if missing > _NAMED else ""
        raise DataError(f"missing parts: {names}{more}; make them with --shard, then merge again")
    return [by_number[number] for number in range(total)]


def _files(given: Sequence[Path]) -> Iterator[Path]:
    for path in given:
        yield from sorted(path.glob("[!.]*.parquet")) if path.is_dir() else [path]


def _scan(path: Path) -> pl.LazyFrame:
    return pl.scan_parquet(path.absolute(), glob=False, hive_partitioning=False)


def _open(path: Path) -> Part:
    metadata = read_metadata(path)
    if "shard" not in metadata:
        raise DataError(f"{path} is a whole result, not a part written with --shard; leave it out")
    require_intact(path)
    return Part(path, metadata, _scan(path).select(pl.len()).collect().item())


def _difference(one: dict[str, Any], other: dict[str, Any]) -> str | None:
    if one["format"] != other["format"]:
        return f"format versions ({other['format']} and {one['format']})"
    if one["command"] != other["command"]:
        return f"commands ({other['command']} and {one['command']})"
    if one["input"]["fingerprint"] != other["input"]["fingerprint"]:
        return "input"
    for name in sorted({*one["options"], *other["options"]}):
        if (mine := other["options"].get(name)) != (theirs := one["options"].get(name)):
            return f"options (--{name.replace('_', '-')} {mine} and {theirs})"
    if one["shard"][1] != other["shard"][1]:
        return f"numbers of shards ({other['shard'][1]} and {one['shard'][1]})"
    if one.get("part") != other.get("part") or one["input"] != other["input"]:
        return f"versions of tempreach ({other['version']} and {one['version']})"
    return None
