"""A job that reads events: the steps that all analysing commands share."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tempreach.cli.job import Job
from tempreach.cli.settings import EventSettings
from tempreach.errors import DataError, UsageError
from tempreach.io.write.atomic import Output, is_stream, refuse_overlap
from tempreach.options.formats import output_format
from tempreach.options.questions import Shard, WaitLimits
from tempreach.runtime.pipeline import in_background
from tempreach.runtime.wording import counted

if TYPE_CHECKING:
    from tempreach.io.stored.unchanged import Stamp
    from tempreach.model.events import Events
    from tempreach.model.result import ResultTable

#: Walks are part of the question, so a digest of their file stands among the options.
_TRANSFERS_DIGEST = "transfers_fingerprint"
#: Their results need not carry the places of a feed's stops, which can take megabytes.
_WITHOUT_MAPS = ("estimate", "sweep", "event-graph", "shuffle")


Show = Callable[["ResultTable"], int]
STAND_IN = "tempreach.stand_in"


class StandIn:
    """Takes the place of a job's reading and delivering, when the job is one task of many.

    It is found in the command's click context, as `meta[STAND_IN]`.
    """

    def read(self, job: "EventJob", waits: Sequence[WaitLimits]) -> "Events":
        return job.read_inputs(waits)

    def deliver(self, job: "EventJob", table: "ResultTable", show: Show | None) -> None:
        Job.deliver(job, table, show)


class Delivered(Exception):
    """A stand-in has published the outputs, so the rest of the command is left out."""


class EventJob(Job):
    def __init__(
        self,
        command: str,
        settings: EventSettings,
        side_outputs: Sequence[Path | None] = (),
        folder_allowed: bool = False,
    ) -> None:
        self.settings, writing = settings, settings.writing
        self.shard = None if settings.shard is None else Shard.parse(settings.shard)
        part_format = self.shard and output_format(writing.output, writing.format, "parquet")
        if self.shard and (part_format != "parquet" or writing.output is None):
            raise UsageError("--shard writes a Parquet part; name it with -o PART.parquet")
        super().__init__(
            command,
            settings.inputs,
            writing,
            settings.running,
            side_outputs,
            part_format,
            folder_allowed and not self.shard,
        )
        if (transfers := settings.reading.transfers) is not None:
            refuse_overlap(self.result_paths, [Path(transfers)])
        cache, folder = settings.cache, writing.output if writing.to_folder else None
        if cache and folder and cache.resolve().is_relative_to(folder.resolve()):
            raise UsageError(
                f"--cache {cache} would keep the result folder from being read as one table; "
                "choose a place outside it"
            )
        if self.shard:
            self.metadata["shard"] = list(self.shard)
        self._digest: Callable[[], str] | None = None
        self._stand_in: StandIn = click.get_current_context().meta.get(STAND_IN) or StandIn()

    @contextmanager
    def started(self) -> Iterator["EventJob"]:
        """Ends the command early if there is nothing to do."""
        # Until `end_imports`, the time goes into imports, whose many objects all stay.
        gc.disable()
        with self:
            self._claims.callback(gc.enable)
            self.space.cache = self.settings.cache
            stamp = self._stamp()
            if stamp and stamp.holds():
                self.phrases.append(f"{self.path} is up to date")
                self.close("unchanged")
                raise click.exceptions.Exit(0)
            if stamp:
                self._checksums = {}
            with suppress(Delivered):
                yield self
            if stamp and self._checksums:
                checksums = [self._checksums[path] for path in self.result_paths]
                stamp.record(self.fingerprint(), checksums)
            self.close()

    def read(self, waits: Sequence[WaitLimits]) -> "Events":
        self.end_imports()
        return self._stand_in.read(self, waits)

    def deliver(self, table: "ResultTable", show: Show | None = None) -> None:
        self._stand_in.deliver(self, table, show)

    def read_inputs(self, waits: Sequence[WaitLimits]) -> "Events":
        """See `load_events`."""
        from tempreach.io.read.load import load_events

        events = load_events(self.inputs, self.settings.reading, self.space, waits)
        self.describe(events, waits)
        return events

    def end_imports(self) -> None:
        gc.freeze()
        gc.enable()

    def describe(self, events: "Events", waits: Sequence[WaitLimits]) -> None:
        """Puts what was read into the metadata, the report and the closing line."""
        from tempreach.model.assumptions import assumptions_of, state

        rows = events.rows
        # Results get their names by position, from a listing that was made a moment earlier.
        if self.folder and (changed := self.result_names.keys() ^ rows.origin.files):
            raise DataError(f"{min(changed)} came or went while the run was starting; run again")
        self._digest = rows.origin.fingerprint
        if self.format == "parquet" and self.space.threads.count > 1:
            # Planning leaves a core free, so hashing the input there costs no time.
            self._digest = in_background(self._digest).result

        if rows.timetable and rows.timetable.walks.fingerprint:
            self.metadata["options"][_TRANSFERS_DIGEST] = rows.timetable.walks.fingerprint
        if self.format == "parquet" and self.metadata["command"] not in _WITHOUT_MAPS:
            for key, columns in rows.coordinates.items():
                self.metadata[key] = {name: column.to_list() for name, column in columns.items()}
        counts = events.counts()
        self.metadata["input"] = counts
        self.summary |= counts | {"dropped_rows": rows.origin.dropped, "layout": rows.origin.layout}
        self.summary["assumptions"] = assumptions = assumptions_of(events, waits)
        repeats = counts["repeated_rows"]
        self.phrases = [
            f"{counted(counts['events'], 'event')} on {counted(events.nodes, 'node')}"
            + (f" ({counted(repeats, 'repeated row')} merged)" if repeats else ""),
            rows.origin.summary,
            state(assumptions),
        ]

    def reading_facts(self) -> dict[str, Any]:
        """What `read_inputs` has found out, as JSON values."""
        self.metadata["input"]["fingerprint"] = self.fingerprint()
        return {"metadata": self.metadata, "summary": self.summary, "phrases": self.phrases}

    def take_reading_facts(self, facts: dict[str, Any]) -> None:
        """For a job whose inputs another one has read."""
        self.metadata |= facts["metadata"]
        self.summary |= facts["summary"]
        self.phrases += facts["phrases"]
        self._digest = lambda: self.metadata["input"]["fingerprint"]

    def fingerprint(self) -> str:
        assert self._digest is not None
        digest = self._digest()
        self._digest = lambda: digest
        return digest

    def write(self, table: "ResultTable", output: Output, file_format: str) -> int:
        if file_format == "parquet":
            self.metadata["input"]["fingerprint"] = self.fingerprint()
        return super().write(table, output, file_format)

    def _stamp(self) -> "Stamp | None":
        if not self.settings.skip_unchanged:
            return None
        from tempreach.io.read.bytes.folders import list_inputs
        from tempreach.io.read.bytes.inputs import fingerprint_files
        from tempreach.io.stored.unchanged import Stamp

        if self.path is None or any(map(is_stream, self.result_paths)):
            raise UsageError("--skip-unchanged needs an output file; name one with -o")
        files = list_inputs(self.inputs).files
        if any(str(file) == "-" or is_stream(file) for file in files):
            raise UsageError("--skip-unchanged cannot tell whether a pipe has changed; give files")
        if (transfers := self.settings.reading.transfers) is not None:
            self.metadata["options"][_TRANSFERS_DIGEST] = fingerprint_files([Path(transfers)])
        request: dict[str, Any] = {
            "result": dict(self.metadata),
            "format": self.format,
            "writing": [self.writing.escape_formulas, len(self.result_paths)],
        }
        if self.folder:
            request["result_names"] = list(self.result_names.values())
        return Stamp(request, files, self.result_paths)
