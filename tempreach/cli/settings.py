"""The flags that every command shares, as typed values. `flags` makes them from click's."""

from pathlib import Path
from typing import NamedTuple

from tempreach.options.reading import ReadOptions


class WriteSettings(NamedTuple):
    output: Path | None = None
    format: str | None = None
    escape_formulas: bool = False


class RunSettings(NamedTuple):
    threads: int | None
    memory: str | None
    temp_dir: Path | None
    report: Path | None
    strict: bool
    progress: bool
    quiet: bool


class EventSettings(NamedTuple):
    """Those of a command that reads events."""

    inputs: tuple[Path, ...]
    reading: ReadOptions
    running: RunSettings
    writing: WriteSettings = WriteSettings()
    skip_unchanged: bool = False
    shard: str | None = None
