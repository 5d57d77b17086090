from typing import Any

import click

from tempreach.cli import flags


@click.command("reach", short_help="Each node's reachability, averaged over time.")
@flags.dt(default="inf")
@flags.min_wait
@flags.option("--at", metavar="TIME", help="Give the values at this time, instead of averages.")
@flags.option(
    "--precision", type=int, metavar="P", help="Estimate with 2^P registers.  [default: exact]"
)
@flags.seed
@flags.shard
@flags.analysing
def command(**given: Any) -> None:
    """Give the share of all nodes that each node can reach, and be reached by.

    The shares are averaged over the observation window.

    \b
    Example:
      tempreach reach contacts.txt --dt 1d -o reach.csv
    """
    from tempreach.cli.event_job import EventJob
    from tempreach.options import Counting, Waiting

    waiting = Waiting.parse(given["dt"], given["min_wait"])
    counting = Counting.of_reach(given["precision"], given["seed"])
    with EventJob("reach", given).running() as job:
        from tempreach.analysis.reach import reach, reach_part

        if job.shard:
            job.deliver(
                reach_part(job.read(), waiting, given["at"], counting, job.shard, job.space)
            )
        else:
            job.deliver(reach(job.read(), waiting, given["at"], counting, job.space))
