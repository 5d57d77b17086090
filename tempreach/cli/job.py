"""One run of a command: its checks before any work, its outputs, and its closing summary."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tempreach.cli.progress import Console
from tempreach.cli.settings import RunSettings, WriteSettings
from tempreach.errors import ResourceError, UsageError
from tempreach.io.stored.metadata import describe
from tempreach.io.write.atomic import Draft, Output, explained, refuse_overlap
from tempreach.options.formats import output_format
from tempreach.runtime import limits
from tempreach.runtime.sizes import format_size
from tempreach.runtime.wording import counted

if TYPE_CHECKING:
    from tempreach.model.result import ResultTable

_STARTED = time.perf_counter()

#: Flags that have no say in a result's numbers.
_CIRCUMSTANCES = frozenset(
    {"inputs", "skip_unchanged", "shard", *WriteSettings._fields, *RunSettings._fields}
)


class Job:
    """Outputs are claimed on entry, and replace older ones only once all of them are complete."""

    def __init__(
        self,
        command: str,
        inputs: Sequence[Path],
        writing: WriteSettings,
        running: RunSettings,
        side_outputs: Sequence[Path | None] = (),
        forced_format: str | None = None,
    ) -> None:
        self.inputs, self.writing, self.running = list(inputs), writing, running
        self.path = None if writing.output == Path("-") else writing.output
        self.format = forced_format or output_format(self.path, writing.format)
        sides = [path for path in side_outputs if path is not None]
        self.result_paths = [self.path, *sides] if self.path else sides
        report = [running.report] if running.report else []
        if Path("-") in sides + report:
            raise UsageError("only the main result can go to -; name a file, or /dev/stderr")
        if self.path is None and sys.stdout is None:
            raise ResourceError("standard output is closed; name a result file with -o")
        if self.path is None and self.format in ("parquet", "arrow") and os.isatty(1):
            raise UsageError(f"{self.format} is binary; name a file with -o, or redirect it")
        refuse_overlap(self.result_paths + report, self.inputs)

        self.metadata = describe(command, _question_flags())
        self.console = Console(running.quiet, running.progress, running.strict)
        #: What goes into the report, and the phrases of the closing line.
        self.summary: dict[str, Any] = {}
        self.phrases: list[str] = []
        self._claims = ExitStack()
        self._unpublished: list[Output | Draft] = []

    def __enter__(self) -> "Job":
        from tempreach.runtime.workspace import Workspace

        running = self.running
        self.space = Workspace(running.threads, running.memory, running.temp_dir, self.console)
        # The libraries size their pools on import, and know nothing of allocations.
        for name in ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "ARROW_IO_THREADS"):
            os.environ[name] = str(self.space.threads.count)
        if limits.ulimit() is not None:
            # By default, the allocators reserve gigabytes of address space that they never use.
            from tempreach.core.base.system import share_one_heap

            share_one_heap()
            os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
        with self._claims:
            self.output = self.claim(self.path)
            self._report = running.report and self._claims.enter_context(Output(running.report))
            self._claims = self._claims.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._claims.close()

    @property
    def on_terminal(self) -> bool:
        return self.path is None and not self.writing.format and os.isatty(1)

    @property
    def time_unit(self) -> str | None:
        unit: str | None = self.metadata["input"]["time_unit"]
        return unit

    def claim(self, path: Path | None) -> Output:
        output = self._claims.enter_context(Output(path))
        self._unpublished.append(output)
        return output

    def claim_directory(self, path: Path) -> Draft:
        draft = self._claims.enter_context(Draft(path, directory=True))
        self._unpublished.append(draft)
        return draft

    def write(self, table: "ResultTable", output: Output, file_format: str) -> int:
        from tempreach.io.write.tables import write_table

        escape = self.writing.escape_formulas
        metadata = self.metadata | table.facts
        return write_table(table, output, file_format, self.space, metadata, escape)

    def print(self, lines: Iterable[str]) -> None:
        with explained(self.output.name):
            text = "".join(f"{line}\n" for line in lines)
            self.output.file.write(text.encode(sys.stdout.encoding, "backslashreplace"))

    def deliver(
        self, table: "ResultTable", show: "Callable[[ResultTable], int] | None" = None
    ) -> None:
        """Writes or shows the main result, and publishes every output."""
        if self.on_terminal:
            from tempreach.cli.terminal import show_table

            rows = show(table) if show else show_table(table, self.print)
        else:
            rows = self.write(table, self.output, self.format)
        self.publish()
        facts = {name: value for name, value in table.facts.items() if name != "part"}
        self.summary |= {"result_rows": rows, **facts, **table.effort}
        self.phrases += table.phrases
        if error := facts.get("relative_error"):
            self.phrases.append(f"expected error {error:.2%} where not exact")
        elif error is not None:
            self.phrases.append("exact")
        if peak := table.effort.get("peak_components"):
            sketches = table.effort["peak_sketches"]
            self.phrases.append(
                f"peak {counted(peak, 'component')} alive, {sketches:,} as sketches"
            )

    def publish(self) -> None:
        # The main output goes last: whoever waits for it finds the others in place.
        with self.console.phase("syncing"):
            while self._unpublished:
                self._unpublished.pop().publish()

    def close(self, status: str = "done") -> None:
        """Writes the report and the closing line."""
        seconds, peak = time.perf_counter() - _STARTED, limits.peak_memory()
        if self._report:
            report = {
                "status": status,
                **{key: self.metadata[key] for key in ("version", "command", "options")},
                **self.summary,
                "messages": self.console.messages,
                "threads": self.space.threads.count,
                "memory_limit_bytes": self.space.memory.limit,
                "peak_memory_bytes": peak,
                "spilled_bytes": self.space.spills.bytes,
                "seconds": round(seconds, 4),
                "cpu_seconds": round(time.process_time(), 4),
                "phase_seconds": {name: round(s, 4) for name, s in self.console.seconds.items()},
            }
            self._report.file.write(json.dumps(report, indent=2).encode() + b"\n")
            self._report.publish()
        closing = f"{seconds:.2f} s, peak memory {format_size(peak)}"
        self.console.say("; ".join([*self.phrases, closing]))


def _question_flags() -> dict[str, Any]:
    """The flags that define the question, under the names that stored results use for them."""
    context = click.get_current_context()
    paths = {flag.name for flag in context.command.params if isinstance(flag.type, click.Path)}
    return {
        name: context.params[name]
        for name in sorted(context.params.keys() - _CIRCUMSTANCES - paths)
    }
