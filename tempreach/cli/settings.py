"""The flags that every command shares, as typed values. `flags` makes them from click's."""

from pathlib import Path
from typing import NamedTuple

from tempreach.options.reading import ReadOptions


class WriteSettings(NamedTuple):
    output: Path | None = None
    format: str | None = None
    escape_formulas: bool = False
    #: Whether `output` was written with a slash at its end, which a `Path` does not remember.
    to_folder: bool = False

    @classmethod
    def parse(
        cls, output: str | None, format: str | None, escape_formulas: bool
    ) -> "WriteSettings":
        if output is None:
            return cls(None, format, escape_formulas)
        return cls(Path(output), format, escape_formulas, str(output).endswith("/"))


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
    cache: Path | None = None
