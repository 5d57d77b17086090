"""`tempreach reach`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.options.questions import CountOptions, WaitLimits


@click.command("reach", short_help="Each node's reachability, averaged over time.")
@flags.dt(default="inf")
@flags.min_wait
@flags.at("Give the values at this time, instead of averages.")
@flags.optional_precision
@flags.seed
@flags.shard
@flags.analysing
def command(
    dt: str,
    min_wait: str | None,
    at: str | None,
    precision: int | None,
    seed: int,
    settings: EventSettings,
) -> None:
    """Give the share of all nodes that each node can reach, and be reached by.

    The shares are averaged over time, from the first event to the last or from --since to --until.

    \b
    Example:
      tempreach reach contacts.txt --dt 1d -o reach.csv
    """
    from tempreach.cli.event_job import EventJob

    waiting, counting = WaitLimits.parse(dt, min_wait), CountOptions.of_reach(precision, seed)
    with EventJob("reach", settings).started() as job:
        from tempreach.analysis.reach.shares import reach, reach_part

        events = job.read([waiting])
        if job.shard:
            job.deliver(reach_part(events, waiting, at, counting, job.shard, job.space))
        else:
            job.deliver(reach(events, waiting, at, counting, job.space))
