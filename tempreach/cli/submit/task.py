"""One task: what it has to work with, and what happens around its step."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, Any

from tempreach.cli.job import open_workspace
from tempreach.cli.progress import Console
from tempreach.cli.settings import RunSettings
from tempreach.cli.submit.line import CommandLine, locate_report
from tempreach.cli.submit.submission import Submission, flag_variables
from tempreach.errors import TempreachError, UsageError
from tempreach.io.write.atomic import explained
from tempreach.options.questions import Shard
from tempreach.runtime import portable
from tempreach.runtime.sizes import format_size

if TYPE_CHECKING:
    from tempreach.io.work.file import WorkFile, WorkOutput
    from tempreach.model.events import Events
    from tempreach.runtime.workspace import Workspace


class Task:
    def __init__(self, submission: Submission, stage: str, number: int, progress: bool) -> None:
        """Puts the process in the directory and the environment of the submission."""
        request = submission.request
        if number not in range(dict(request.stages).get(stage, 0)):
            raise UsageError(f"this command has no task {stage} {number}; see 'submit --dry-run'")
        os.chdir(request.directory)
        for name in flag_variables():
            del os.environ[name]
        os.environ.update(request.variables)
        self.submission, self.stage = submission, stage
        self.shard = Shard(number, dict(request.stages)[stage])
        self.path = submission.product(stage, number)
        self.report = locate_report(request.words)
        self.line = CommandLine(request.words)
        #: The flags that are changed whenever the task runs the command.
        self.changed: dict[str, Any] = {"progress": True, "quiet": False} if progress else {}
        self._running = self.line.typed(RunSettings)._replace(**self.changed)
        self.console = Console(self._running.quiet, self._running.progress, self._running.strict)

    @property
    def is_done(self) -> bool:
        return self.path.exists() or self.submission.closing_line() is not None

    def run(self, step: Callable[["Task"], None]) -> None:
        """Another run of this task may be under way, and the job may even end meanwhile."""
        submission = self.submission
        with explained(submission.work):
            submission.work.mkdir(exist_ok=True)
        try:
            step(self)
        except (TempreachError, OSError):
            if not self.is_done:
                raise
        if submission.closing_line() is not None:
            submission.remove_work()
        elif self._running.progress:
            peak = format_size(portable.peak_memory())
            self.console.say(f"task done; {self.report.seconds:.2f} s, peak memory {peak}")

    @cached_property
    def space(self) -> "Workspace":
        return open_workspace(self._running, self.console)

    @cached_property
    def prepared(self) -> "WorkFile":
        return self.files("prepare")[0]

    def files(self, *stages: str) -> "list[WorkFile]":
        """The work files of all tasks of these stages."""
        from tempreach.io.work.file import WorkFile

        return [WorkFile(path) for stage in stages for path in self.submission.products(stage)]

    def events(self, space: "Workspace") -> "Events":
        """As the stage `prepare` has saved them."""
        from tempreach.io.work.events import load_saved_events

        return load_saved_events(self.prepared, self.prepared.facts["events"], space)

    @contextmanager
    def output(self) -> "Iterator[WorkOutput]":
        """The task's own work file, which appears when the block has ended."""
        from tempreach.io.work.file import WorkOutput

        with WorkOutput(self.path) as output:
            yield output
            output.publish()
