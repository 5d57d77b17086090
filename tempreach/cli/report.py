"""The file of `--report`, which tells how the latest run ended, however it ended."""

import json
import os
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from tempreach.errors import ClosedPipe, TempreachError
from tempreach.io.write.atomic import Output, is_stream, refuse_overlap, uninterrupted
from tempreach.runtime import portable
from tempreach.version import VERSION


class Report:
    """One for the whole process. It exists before the job does, since a run can fail earlier."""

    def __init__(self) -> None:
        #: The job replaces this with a function that gives all that it knows so far.
        self.details: Callable[[], dict[str, Any]] = dict
        self._command: str | None = None
        self._path: Path | None = None
        self._stream: Output | None = None
        self._may_tell_failure = False
        self._ended = False
        self._started, self._started_counter = _now(), time.perf_counter()

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._started_counter

    def locate(self, root: click.Group, arguments: Sequence[str]) -> None:
        """Finds the report's path in a command line that may yet turn out to be wrong."""
        if "TEMPREACH_REPORT" not in os.environ and not any("--report" in a for a in arguments):
            return
        with suppress(Exception):  # whatever is wrong comes up again when the command runs
            self._command, paths = _named_paths(root, list(arguments))
            paths.pop("temp_dir", None)
            (path,) = paths.pop("report")
            others = [other for named in paths.values() for other in named]
            # A mistyped line must not cost the user an input or an earlier result.
            refuse_overlap([path], others)
            if path != Path("-") and path.resolve() not in map(Path.resolve, others):
                self._path, self._may_tell_failure = path, True

    def claim(self, path: Path) -> None:
        """Fails now if the report cannot be written.

        An earlier report is replaced at once, or it would still say "done" after a SIGKILL.
        """
        self._path = path
        if is_stream(path):
            self._stream = Output(path)
        elif path.exists() and self._may_tell_failure:
            self._write({"status": "running", "finished": None})
        else:
            with Output(path):
                pass

    def succeed(self, status: str) -> None:
        self._end({"status": status, "exit_status": 0})

    def fail(self, exit_status: int, error: str) -> None:
        """Never raises: the failure to tell of matters more than a failure to tell of it."""
        # Opening a named pipe would wait for a reader, who may never come.
        if self._may_tell_failure and (self._stream or not _is_named_pipe(self._path)):
            with suppress(TempreachError, ClosedPipe, OSError, MemoryError):
                self._end({"status": "failed", "exit_status": exit_status, "error": error})

    def _end(self, outcome: dict[str, Any]) -> None:
        if not self._ended:
            self._write(outcome | {"finished": _now()})

    def _write(self, outcome: dict[str, Any]) -> None:
        if self._path is None:
            return
        report = {
            **outcome,
            "started": self._started,
            "version": VERSION,
            "command": self._command,
            **self.details(),
            "peak_memory_bytes": portable.peak_memory(),
            "seconds": round(self.seconds, 4),
            "cpu_seconds": round(time.process_time(), 4),
        }
        text, ended = json.dumps(report, indent=2).encode() + b"\n", bool(outcome["finished"])
        if is_stream(self._path):
            self._ended = ended
            with self._stream or Output(self._path) as stream:
                stream.write_whole(text)
            return
        with uninterrupted(), Output(self._path) as output:
            output.write_whole(text)
            self._ended = ended


def _named_paths(command: click.Command, arguments: list[str]) -> tuple[str, dict[str, list[Path]]]:
    """The command's name, and the paths in each of its options. Unknown words count as inputs."""
    names = []
    while isinstance(command, click.Group):
        names.append(arguments.pop(0))
        if (inner := command.get_command(click.Context(command), names[-1])) is None:
            raise LookupError(names[-1])
        command = inner
    context = command.make_context(
        names[-1], arguments, resilient_parsing=True, ignore_unknown_options=True
    )
    paths = {}
    for flag in command.params:
        value = context.params.get(flag.name or "")
        if isinstance(flag.type, click.Path) and flag.name and value:
            paths[flag.name] = list(map(Path, value if isinstance(value, tuple) else [value]))
    return " ".join(names), paths


def _is_named_pipe(path: Path | None) -> bool:
    return path is not None and path.is_fifo() and not str(path).startswith(("/dev/", "/proc/"))


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")
