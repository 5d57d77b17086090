"""The work of the stages of a command that is split as `--shard` splits it.

Each task runs the command itself with `--shard`, on the events that were read once.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tempreach.cli.event_job import EventJob, Show, StandIn
from tempreach.cli.submit.steps import write_segments
from tempreach.cli.submit.task import Task
from tempreach.options.questions import WaitLimits

if TYPE_CHECKING:
    from tempreach.model.events import Events
    from tempreach.model.result import ResultTable


def write_part(task: Task) -> None:
    """Leaves a part, as `merge` takes it."""
    _run_shard(task, _OnSavedEvents(task))


def write_rows(task: Task) -> None:
    """For a command whose parts follow each other: writes the rows as the output will have them."""
    _run_shard(task, _WritingRows(task))


def merge_parts(task: Task, job: EventJob) -> None:
    from tempreach.analysis.merge import merge
    from tempreach.io.stored.parts import open_parts

    table, metadata = merge(open_parts(task.submission.products("shard")), job.space)
    job.metadata = metadata | job.metadata
    if plot := task.line.flags.get("plot"):
        from tempreach.cli.commands.sweep import draw_curves

        draw_curves(table, job, job.claimed(plot), plot)
    job.deliver(table)


def _run_shard(task: Task, stand_in: StandIn) -> None:
    unwanted = dict.fromkeys({"format", "report", "plot"} & task.line.flags.keys())
    changed: dict[str, Any] = task.changed | unwanted | {"skip_unchanged": False}
    task.line.run(stand_in, **changed, shard="{}/{}".format(*task.shard), output=str(task.path))


class _OnSavedEvents(StandIn):
    def __init__(self, task: Task) -> None:
        self._task = task

    def read(self, job: EventJob, waits: Sequence[WaitLimits]) -> "Events":
        job.take_reading_facts(self._task.prepared.facts["reading"])
        return self._task.events(job.space)


class _WritingRows(_OnSavedEvents):
    def deliver(self, job: EventJob, table: "ResultTable", show: Show | None) -> None:
        task = self._task
        with task.output() as output:
            write_segments(task, [(0, task.shard.number == 0, table)], output, job.space)
