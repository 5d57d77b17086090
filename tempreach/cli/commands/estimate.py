"""`tempreach estimate`."""

from functools import partial
from typing import TYPE_CHECKING

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.questions import SizeOptions, WaitLimits

if TYPE_CHECKING:
    from tempreach.cli.event_job import EventJob


@click.command("estimate", short_help="The size of every event's component.")
@flags.dt(required=True)
@flags.min_wait
@flags.sizing
@flags.keep
@flags.shard
@flags.analysing
def command(dt: str, min_wait: str | None, sizing: SizeOptions, settings: EventSettings) -> None:
    """Give the size of every event's component, in events, nodes and lifetime.

    An event's component is all that can be reached from it, waiting at most --dt at each node.

    EVENTS are Parquet, Arrow, delimited text or JSON files, a directory, or - for standard input.
    The result has a row for each input row, in input order. With -o DIR/, each input file gets
    a result of its own in that folder.

    \b
    Example:
      tempreach estimate calls.csv --dt 6h -o sizes.parquet
    """
    from tempreach.cli.event_job import EventJob

    waiting = WaitLimits.parse(dt, min_wait, sizing.chance.waiting)
    sizing.require_measurable(waiting.dt)
    with EventJob("estimate", settings, folder_allowed=True).started() as job:
        from tempreach.analysis.estimate import estimate, estimate_by_file, estimate_part

        if settings.cache and not job.shard:
            _estimate_with_cache(job, waiting, sizing)
            return
        events = job.read([waiting])
        if job.shard:
            job.deliver(estimate_part(events, waiting, sizing, job.shard, job.space))
        elif job.folder:
            write = job.write_to_folder
            job.deliver_folder(estimate_by_file(events, waiting, sizing, write, job.space))
        else:
            job.deliver(estimate(events, waiting, sizing, job.space))


def _estimate_with_cache(job: "EventJob", waiting: WaitLimits, sizing: SizeOptions) -> None:
    from tempreach.analysis.rerun.ledger import FolderOutput
    from tempreach.analysis.rerun.run import Request, estimate_again

    job.end_imports()
    names = list(job.result_names.values())
    output = FolderOutput(job.folder, names, job.write_to_folder) if job.folder else None
    loaded = partial(job.describe, waits=[waiting])
    request = Request(job.settings.reading, waiting, sizing, loaded, output)
    table = estimate_again(job.inputs, request, job.space)
    if job.folder:
        job.deliver_folder(table)
    else:
        job.deliver(table)
