"""Checking a command before anything is submitted, and finding the folder for its tasks."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, NoReturn

from tempreach.cli.event_job import EventJob, StandIn
from tempreach.cli.progress import Console
from tempreach.cli.report import Report
from tempreach.cli.settings import WriteSettings
from tempreach.cli.submit.line import CommandLine, Halt
from tempreach.cli.submit.needs import JobSize
from tempreach.cli.submit.submission import (
    Submission,
    SubmittedCommand,
    TaskStage,
    flag_variables,
    identities,
)
from tempreach.errors import DataError, UsageError
from tempreach.io.write.atomic import is_stream, refuse_overlap
from tempreach.options.questions import WaitLimits


class Checked(NamedTuple):
    submission: Submission
    size: JobSize
    #: False if an earlier submission has read the events.
    is_guessed: bool
    console: Console


def require_splittable(line: CommandLine) -> None:
    output = line.typed(WriteSettings.parse).output
    if output is None or output == Path("-") or is_stream(output):
        raise UsageError("a submitted command needs an output file; name one with -o")
    if line.flags["shard"] is not None:
        raise UsageError("submit splits the command by itself; drop --shard")
    if line.flags.get("per_event"):
        raise UsageError(
            "--per-event cannot be submitted; drop it, and submit 'estimate' for each δt whose "
            "sizes you want"
        )
    for file in line.all_inputs():
        if file == Path("-") or is_stream(file):
            raise UsageError(f"a task on another node cannot read the pipe {file}; give files")


def check(line: CommandLine, stages: list[TaskStage], report: Report) -> Checked:
    """Runs the command up to where it would read, and then reads only the first rows."""
    checker = _Checker(line, stages)
    line.run(checker, report)
    return checker.checked


class _Checker(StandIn):
    def __init__(self, line: CommandLine, stages: list[TaskStage]) -> None:
        self._line, self._stages = line, stages

    def read(self, job: EventJob, waits: Sequence[WaitLimits]) -> NoReturn:
        from tempreach.io.read.preview import preview

        submission = self._submission(job)
        refuse_overlap([submission.folder], job.inputs)
        known = _known_size(submission)
        files, options = self._line.event_files(), job.settings.reading
        size = known or JobSize.guessed(preview(files, options, waits, job.space))
        self.checked = Checked(submission, size, known is None, job.console)
        raise Halt

    def _submission(self, job: EventJob) -> Submission:
        assert job.path is not None
        request = SubmittedCommand(
            words=self._line.words,
            directory=str(Path.cwd()),
            variables=flag_variables(),
            stages=self._stages,
            inputs=identities(self._line.all_inputs()),
            outputs=[str(path.absolute()) for path in job.result_paths],
            format=job.format,
        )
        # Threads, memory and the like are left out, so work done with others still counts.
        question = [job.metadata, job.writing.escape_formulas, job.running.strict]
        names = list(job.result_names.values())
        shaping = [request.stages, request.inputs, request.outputs, request.format, names]
        described = json.dumps([request.version, question, shaping])
        key = hashlib.sha256(described.encode()).hexdigest()[:12]
        output = job.path.resolve()
        return Submission(output.with_name(f"{output.name}.tasks") / key, request)


def _known_size(submission: Submission) -> JobSize | None:
    from tempreach.io.work.file import WorkFile

    try:
        return JobSize(**WorkFile(submission.product("prepare")).facts["size"])
    except DataError:
        return None
