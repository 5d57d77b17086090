"""A job that reads events: the steps that all analysing commands share."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from tempreach.cli.job import Job
from tempreach.errors import UsageError
from tempreach.io.atomic import Output, is_stream
from tempreach.io.formats import output_format
from tempreach.io.read.options import ReadOptions
from tempreach.options import Shard, pick_fields
from tempreach.pipeline import in_background
from tempreach.text import counted

if TYPE_CHECKING:
    from tempreach.events import Events
    from tempreach.io.unchanged import Stamp
    from tempreach.table import Table


class EventJob(Job):
    def __init__(
        self, command: str, flags: dict[str, Any], side_outputs: Sequence[str] = (), **reading: Any
    ) -> None:
        """`reading` overrides what the flags say about reading."""
        self.shard = None if flags.get("shard") is None else Shard.parse(flags["shard"])
        part_format = self.shard and output_format(flags["output"], flags["format"], "parquet")
        if self.shard and (part_format != "parquet" or flags["output"] is None):
            raise UsageError("--shard writes a Parquet part; name it with -o PART.parquet")
        super().__init__(command, flags, side_outputs, part_format)
        if self.shard:
            self.metadata["shard"] = list(self.shard)
        self.read_options = pick_fields(ReadOptions, flags | reading)
        self._digest: Callable[[], str] | None = None

    @contextmanager
    def running(self) -> Iterator["EventJob"]:
        """Ends the command early if there is nothing to do."""
        # Until `read`, the time goes into imports, whose many objects all stay.
        gc.disable()
        with self:
            self._claims.callback(gc.enable)
            stamp = self._stamp()
            if stamp and stamp.holds():
                self.phrases.append(f"{self.path} is up to date")
                self.close("unchanged")
                raise click.exceptions.Exit(0)
            yield self
            if stamp:
                stamp.record(self.fingerprint())
            self.close()

    def read(self) -> "Events":
        from tempreach.analysis.overview import count_rows, note_same_instant_departures
        from tempreach.events import build_events
        from tempreach.io.read.load import read_rows

        gc.freeze()
        gc.enable()
        rows = read_rows(self.inputs, self.read_options, self.space)
        self._digest = rows.origin.fingerprint
        if self.format == "parquet" and self.space.threads > 1:
            # Planning leaves a core free, so hashing the input there costs no time.
            self._digest = in_background(self._digest).result
        events = build_events(rows, self.flags["keep_duplicates"], self.space)
        if self.flags.get("min_wait", "") is None and not self.flags.get("present_until"):
            note_same_instant_departures(events, self.space)

        if not len(events) and rows.origin.dropped:
            self.console.warn("every row was dropped, as bad or outside --since and --until")
        counts = count_rows(events, self.space)
        self.metadata["input"] = counts
        self.summary |= counts | {"dropped_rows": rows.origin.dropped, "layout": rows.origin.layout}
        repeats = counts["repeated_rows"]
        self.phrases += [
            f"{counted(len(events), 'event')} on {counted(events.nodes, 'node')}"
            + (f" ({counted(repeats, 'repeated row')} merged)" if repeats else ""),
            rows.origin.summary,
        ]
        return events

    def fingerprint(self) -> str:
        assert self._digest is not None
        digest = self._digest()
        self._digest = lambda: digest
        return digest

    def write(self, table: "Table", output: Output, file_format: str) -> int:
        if file_format == "parquet":
            self.metadata["input"]["fingerprint"] = self.fingerprint()
        return super().write(table, output, file_format)

    def _stamp(self) -> "Stamp | None":
        if not self.flags.get("skip_unchanged"):
            return None
        from tempreach.io.read.inputs import expand
        from tempreach.io.unchanged import Stamp

        if self.path is None or any(map(is_stream, self.result_paths)):
            raise UsageError("--skip-unchanged needs an output file; name one with -o")
        files = expand(self.inputs)
        if any(str(file) == "-" or is_stream(file) for file in files):
            raise UsageError("--skip-unchanged cannot tell whether a pipe has changed; give files")
        request = {
            "result": dict(self.metadata),
            "format": self.format,
            "writing": [self.flags["escape_formulas"], len(self.result_paths)],
        }
        return Stamp(request, files, self.result_paths)
