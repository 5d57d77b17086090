from typing import Any

import click

from tempreach.cli import flags


@click.command("estimate", short_help="The size of every event's component.")
@flags.dt(required=True)
@flags.min_wait
@flags.sizes
@flags.keep
@flags.shard
@flags.analysing
def command(**given: Any) -> None:
    """Give the size of every event's component, in events, nodes and lifetime.

    EVENTS are Parquet, Arrow, delimited text or JSON files, a directory, or - for standard input.
    The result has a row for each input row, in input order.

    \b
    Example:
      tempreach estimate calls.csv --dt 6h -o sizes.parquet
    """
    from tempreach.cli.event_job import EventJob
    from tempreach.options import Sizing, Waiting

    waiting = Waiting.parse(given["dt"], given["min_wait"])
    sizing = Sizing.parse(given)
    with EventJob("estimate", given).running() as job:
        from tempreach.analysis.sizes import estimate, estimate_part

        if job.shard:
            job.deliver(estimate_part(job.read(), waiting, sizing, job.shard, job.space))
        else:
            job.deliver(estimate(job.read(), waiting, sizing, job.space))
