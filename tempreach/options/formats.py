"""The formats that results can be written in."""

from pathlib import Path

from tempreach.errors import UsageError

FORMATS = ("parquet", "csv", "tsv", "arrow", "jsonl")
_BY_EXTENSION = {f".{name}": name for name in FORMATS} | {
    ".pq": "parquet",
    ".feather": "arrow",
    ".ipc": "arrow",
    ".ndjson": "jsonl",
}


def output_format(path: Path | None, asked: str | None, fallback: str | None = None) -> str:
    named = None if path is None else _BY_EXTENSION.get(path.suffix.lower())
    if asked and named and asked != named:
        raise UsageError(f"{path} is named like {named} but would hold {asked}; rename it")
    if chosen := asked or named or fallback:
        return chosen
    if path is None or (path.exists() and not path.is_file()):
        return "csv"
    raise UsageError(
        f"cannot tell a format from the name {path}; end it in "
        f"{', '.join(f'.{name}' for name in FORMATS)}"
    )
