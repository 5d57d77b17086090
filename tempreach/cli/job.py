"""One run of a command: its checks before any work, its outputs, and its closing summary."""

import os
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tempreach.cli.progress import Console
from tempreach.cli.report import Report
from tempreach.cli.settings import RunSettings, WriteSettings
from tempreach.errors import ResourceError, UsageError
from tempreach.io.stored.metadata import describe
from tempreach.io.write.atomic import Draft, Output, explained, refuse_overlap
from tempreach.options.formats import output_format
from tempreach.runtime import limits, portable
from tempreach.runtime.sizes import format_size
from tempreach.runtime.wording import counted

if TYPE_CHECKING:
    from tempreach.cli.headline import Headline
    from tempreach.io.stored.unchanged import Checksums
    from tempreach.io.write.folder import ResultFolder
    from tempreach.model.result import ResultTable
    from tempreach.runtime.workspace import Workspace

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
        folder_allowed: bool = False,
    ) -> None:
        if writing.to_folder:
            _check_folder_output(writing, running, folder_allowed)
            forced_format = "parquet"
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
        self._unpublished: list[tuple[Path | None, Output | Draft | ResultFolder]] = []
        #: Of each published output, if a subclass sets this to a dictionary.
        self._checksums: dict[Path | None, Checksums] | None = None
        self._report = click.get_current_context().ensure_object(Report)
        self._report.details = self._details
        self._resources: Callable[[], dict[str, int]] = dict
        #: With -o DIR/, these take the place of `output`: the folder, and each input's name in it.
        self.folder: ResultFolder | None = None
        self.result_names: dict[Path, str] = {}

    def __enter__(self) -> "Job":
        running = self.running
        self.space = open_workspace(running, self.console)
        self._resources = lambda: {
            "threads": self.space.threads.count,
            "memory_limit_bytes": self.space.memory.limit,
            "spilled_bytes": self.space.spills.peak_bytes,
        }
        with self._claims:
            if self.writing.to_folder:
                self._claim_result_folder()
            else:
                self.output = self.claim(self.path)
            if running.report:
                self._report.claim(running.report)
            self._claims = self._claims.pop_all()
        return self

    def __exit__(self, *failure: Any) -> None:
        self._claims.__exit__(*failure)

    @property
    def on_terminal(self) -> bool:
        return self.path is None and not self.writing.format and os.isatty(1)

    @property
    def time_unit(self) -> str | None:
        unit: str | None = self.metadata["input"]["time_unit"]
        return unit

    def claim(self, path: Path | None) -> Output:
        output = self._claims.enter_context(Output(path))
        self._unpublished.append((path, output))
        return output

    def claimed(self, path: Path) -> Output:
        """What `claim` has given for this path."""
        output = dict(self._unpublished)[path]
        assert isinstance(output, Output)
        return output

    def claim_directory(self, path: Path) -> Draft:
        draft = self._claims.enter_context(Draft(path, directory=True))
        self._unpublished.append((path, draft))
        return draft

    def _claim_result_folder(self) -> None:
        from tempreach.io.write.folder import ResultFolder
        from tempreach.io.write.result_names import result_names

        assert self.path is not None
        self.result_names = result_names(self.inputs)
        self.folder = self._claims.enter_context(
            ResultFolder(self.path, self.result_names.values())
        )
        self._unpublished.append((self.path, self.folder))

    def write(self, table: "ResultTable", output: Output, file_format: str) -> int:
        from tempreach.io.write.tables import write_table

        escape = self.writing.escape_formulas
        metadata = self.metadata | table.facts
        with output.sealing() if file_format == "parquet" else nullcontext():
            return write_table(table, output, file_format, self.space, metadata, escape)

    def write_to_folder(self, number: int, table: "ResultTable") -> None:
        """Writes the result of the input file with that place in `result_names`."""
        assert self.folder is not None
        name = list(self.result_names.values())[number]
        with Output(self.folder.path_for(name), in_draft=True) as output:
            self.write(table, output, "parquet")
        self.folder.finish(name)

    def print(self, lines: Iterable[str]) -> None:
        with explained(self.output.name):
            text = "".join(f"{line}\n" for line in lines)
            self.output.file.write(text.encode(sys.stdout.encoding, "backslashreplace"))

    def deliver(
        self, table: "ResultTable", show: "Callable[[ResultTable], int] | None" = None
    ) -> None:
        """Writes or shows the main result, and publishes every output."""
        # The columns of a part are not sizes yet.
        headline = self._headline() if "shard" not in self.metadata else None
        table = headline.watching(table) if headline else table
        if self.on_terminal:
            from tempreach.cli.terminal import show_table

            rows = show(table) if show else show_table(table, self.print)
        else:
            rows = self.write(table, self.output, self.format)
        self.publish()
        self._summarise(table, rows, headline)

    def deliver_folder(self, table: "ResultTable") -> None:
        """Publishes the result folder, once each of its results is written or kept.

        `table` stands for the whole result. Its batches are not used.
        """
        assert self.folder is not None
        folder, headline = self.folder, self._headline()
        if missing := set(self.result_names.values()) - folder.checksums.keys():
            raise RuntimeError(f"no result was made for {min(missing)}")
        self.publish()
        if headline:
            headline.add_files([folder.path / name for name in folder.checksums])
        self._summarise(table, table.rows, headline)
        files = {
            "written": len(folder.checksums) - len(folder.unchanged),
            "unchanged": len(folder.unchanged),
            "removed": len(folder.removed),
        }
        self.summary["result_files"] = files
        tally = ", ".join(f"{count:,} {fate}" for fate, count in files.items() if count)
        self.phrases.append(f"result files: {tally}")
        if folder.set_aside_in:
            # The results are in place by now, so this must not end a strict run.
            self.console.show_warning(
                f"files in {folder.path} that were damaged or in the way of a result "
                f"have been moved to {folder.set_aside_in}"
            )

    def _headline(self) -> "Headline | None":
        from tempreach.cli.headline import Headline

        return Headline() if self.running.report else None

    def _summarise(
        self, table: "ResultTable", rows: int | None, headline: "Headline | None"
    ) -> None:
        facts = {name: value for name, value in table.facts.items() if name != "part"}
        self.summary |= {"result_rows": rows, **facts, **table.effort}
        if headline:
            self.summary["sizes"] = headline.sizes()
        for advice in table.advice:
            self.console.note(advice)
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
                path, output = self._unpublished.pop()
                if self._checksums is not None:
                    self._checksums[path] = _checksums_of(output)
                output.publish()

    def close(self, status: str = "done") -> None:
        """Writes the report and the closing line."""
        self._report.succeed(status)
        closing = f"{self._report.seconds:.2f} s, peak memory {format_size(portable.peak_memory())}"
        self.console.say("; ".join([*self.phrases, closing]))

    def _details(self) -> dict[str, Any]:
        """For the report. After a signal, another thread calls this while the job goes on."""
        phases = dict(self.console.seconds)
        return {
            **{key: self.metadata[key] for key in ("command", "options")},
            **self.summary,
            "messages": list(self.console.messages),
            **self._resources(),
            "phase_seconds": {name: round(seconds, 4) for name, seconds in phases.items()},
        }


def open_workspace(running: RunSettings, console: Console) -> "Workspace":
    """Also sets up the libraries, so call it before they are imported."""
    from tempreach.runtime.workspace import Workspace

    space = Workspace(running.threads, running.memory, running.temp_dir, console)
    # The libraries size their pools on import, and know nothing of allocations.
    for name in ("POLARS_MAX_THREADS", "OMP_NUM_THREADS", "ARROW_IO_THREADS"):
        os.environ[name] = str(space.threads.count)
    if limits.ulimit() is not None:
        # By default, the allocators reserve gigabytes of address space that they never use.
        from tempreach.core.base.system import share_one_heap

        share_one_heap()
        os.environ["ARROW_DEFAULT_MEMORY_POOL"] = "system"
    return space


def _checksums_of(output: "Output | Draft | ResultFolder") -> "Checksums":
    from tempreach.io.stored.unchanged import checksums_in

    if isinstance(output, Output):
        return output.checksum()
    return checksums_in(output.path) if isinstance(output, Draft) else output.checksums


def _check_folder_output(writing: WriteSettings, running: RunSettings, allowed: bool) -> None:
    assert writing.output is not None
    if not allowed:
        raise UsageError(
            f"-o {writing.output}/ names a folder, which only 'estimate' without --shard can "
            "write; name a file"
        )
    if writing.format not in (None, "parquet"):
        raise UsageError(
            f"a result folder holds Parquet files; drop --format {writing.format}, or name a file"
        )
    if running.report and running.report.resolve().is_relative_to(writing.output.resolve()):
        raise UsageError(
            f"--report {running.report} would keep the result folder from being read as one "
            "table; write it outside the folder"
        )


def _question_flags() -> dict[str, Any]:
    """The flags that define the question, under the names that stored results use for them."""
    context = click.get_current_context()
    paths = {flag.name for flag in context.command.params if isinstance(flag.type, click.Path)}
    return {
        name: context.params[name]
        for name in sorted(context.params.keys() - _CIRCUMSTANCES - paths)
    }
