"""The work of the stages that every command has: reading, preparing and joining."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import click

from tempreach.cli.event_job import Delivered, EventJob, StandIn
from tempreach.cli.submit.line import Halt
from tempreach.cli.submit.submission import identities
from tempreach.cli.submit.task import Task
from tempreach.errors import DataError
from tempreach.options.questions import WaitLimits

if TYPE_CHECKING:
    from tempreach.io.work.file import WorkFile, WorkOutput, WorkRecord
    from tempreach.io.write.joining import Segment
    from tempreach.model.events import Events
    from tempreach.model.result import ResultTable
    from tempreach.runtime.workspace import Workspace

#: Adds to the work file what later stages need besides the events.
Preparer = Callable[[Task, "Events", "WorkOutput", "Workspace"], None]
#: Delivers the result through the job.
Joiner = Callable[[Task, EventJob], None]


class InsteadOfReading(StandIn):
    def __init__(self, read: Callable[[EventJob, Sequence[WaitLimits]], "Events"]) -> None:
        self._read = read

    def read(self, job: EventJob, waits: Sequence[WaitLimits]) -> "Events":
        return self._read(job, waits)


def parse(task: Task) -> None:
    """Parses a share of the input files into a cache, from which `prepare` will collect them."""

    def read(job: EventJob, _: Sequence[WaitLimits]) -> NoReturn:
        from tempreach.io.read.load import fill_cache

        _require_same_inputs(task)
        job.space.cache = _cache(task)
        fill_cache(job.inputs, job.settings.reading, job.space, task.shard)
        with task.output():  # it holds nothing, but shows that the task is done
            pass
        raise Halt

    task.line.run(InsteadOfReading(read), **task.changed, skip_unchanged=False)


def prepare(preparer: Preparer | None, task: Task) -> None:
    """Reads and numbers the events, and saves them. No later task looks at the inputs."""

    def read(job: EventJob, waits: Sequence[WaitLimits]) -> NoReturn:
        from tempreach.io.work.events import save_events

        _require_same_inputs(task)
        job.space.cache = _cache(task)
        events = job.read_inputs(waits)
        reading = job.reading_facts()
        _require_same_inputs(task)
        with task.output() as output:
            output.facts["size"] = {"rows": events.row_count, "nodes": events.nodes}
            if preparer:
                preparer(task, events, output, job.space)
            output.facts |= {"reading": reading, "messages": job.console.messages}
            with job.console.phase("saving"):
                output.facts["events"] = save_events(events, output, job.space)
        raise Halt

    task.line.run(InsteadOfReading(read), **task.changed, skip_unchanged=False)


def _cache(task: Task) -> Path | None:
    """The user's, or else one among the work files if the stage `parse` needs it."""
    own = task.submission.work / "cache" if task.submission.products("parse") else None
    return task.line.flags["cache"] or own


def join(joiner: Joiner, task: Task) -> None:
    """Publishes the outputs, as the command itself would have."""
    changed_input, phrases = task.submission.changed_input(), []

    def read(job: EventJob, _: Sequence[WaitLimits]) -> NoReturn:
        job.take_reading_facts(task.prepared.facts["reading"])
        job.console.messages += task.prepared.facts["messages"]
        if changed_input:
            job.console.warn(
                f"{changed_input} has changed since it was read, and the result is for what was "
                "read; submit the command again for the file as it is now"
            )
        joiner(task, job)
        phrases.extend(job.phrases)
        raise Delivered

    # A stamp would vouch for the inputs as they are now.
    stamping = task.line.flags["skip_unchanged"] and not changed_input
    with suppress(click.exceptions.Exit):  # another run has made the very same output meanwhile
        task.line.run(InsteadOfReading(read), task.report, **task.changed, skip_unchanged=stamping)
    task.submission.finish("; ".join(phrases) or "the output is up to date")


def write_segments(
    task: Task,
    tables: Iterable[tuple[int, bool, "ResultTable"]],
    output: "WorkOutput",
    space: "Workspace",
) -> None:
    """Writes tables in the output's format. `EstimateSteps.tables` says what comes with each."""
    from tempreach.cli.headline import Headline
    from tempreach.io.write.tables import write_table

    file_format, escape = task.submission.request.format, task.line.flags["escape_formulas"]
    headline, segments = Headline(), []
    for number, opens, table in tables:
        start = output.put(b"").offset
        rows = write_table(headline.watching(table), output, file_format, space, {}, escape, opens)
        segments.append((number, rows, (start, output.size - start)))
        output.facts |= {"table": table.facts, "effort": table.effort, "phrases": table.phrases}
    output.facts |= {"segments": segments, "headline": headline.to_json()}


def join_written(task: Task, job: EventJob) -> None:
    """A `Joiner` for a command whose last but one stage calls `write_segments`."""
    from tempreach.cli.headline import Headline
    from tempreach.io.write.joining import WrittenTable

    files = {name: task.files(name) for name, _ in task.submission.request.stages[:-1]}
    written, headline = list(files.values())[-1], Headline()
    results: dict[int, list[tuple[int, Segment]]] = {}
    for file in written:
        headline.add_json(file.facts["headline"])
        for number, rows, record in file.facts["segments"]:
            results.setdefault(number, []).append((rows, _segment(file, record)))

    def table_of(segments: list[tuple[int, "Segment"]]) -> WrittenTable:
        table = WrittenTable.of_segments([s for _, s in segments], sum(n for n, _ in segments))
        table.facts, table.phrases = written[0].facts["table"], written[0].facts["phrases"]
        return table

    whole = table_of([segment for segments in results.values() for segment in segments])
    whole.effort = _combined(f.facts.get("effort", {}) for stage in files.values() for f in stage)
    if job.folder:
        for number, segments in results.items():
            job.write_to_folder(number, table_of(segments))
        job.deliver_folder(whole)
    else:
        job.deliver(whole)
        job.summary["sizes"] = headline.sizes()


def _segment(file: "WorkFile", record: "WorkRecord") -> "Segment":
    from tempreach.io.write.joining import Segment

    return Segment(record[1], lambda span: file.get(record, span).data)


def _combined(efforts: Iterable[dict[str, Any]]) -> dict[str, Any]:
    """Peaks and passes are those of the largest task. Other numbers add up."""
    total: dict[str, Any] = {}
    for effort in efforts:
        for name, value in effort.items():
            is_peak = name.startswith("peak_") or name == "passes" or isinstance(value, str)
            total[name] = (
                max(total.get(name, value), value) if is_peak else total.get(name, 0) + value
            )
    return total


def _require_same_inputs(task: Task) -> None:
    submitted = task.submission.request.inputs
    if (now := identities(task.line.all_inputs())) != submitted:
        changed = min(path for path, *_ in set(map(tuple, now)) ^ set(map(tuple, submitted)))
        raise DataError(f"{changed} has changed since the command was submitted; submit it again")
