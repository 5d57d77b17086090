from typing import Any

import click

from tempreach.cli import flags


@click.command("paths", short_help="Distances, latencies and earliest arrivals between nodes.")
@flags.option("--from", "sources", multiple=True, metavar="NODE", help="A source; repeatable.")
@flags.switch("--all-pairs", help="Take every node as a source.")
@flags.option(
    "--to", "targets", multiple=True, metavar="NODE", help="Keep only this target; repeatable."
)
@flags.dt(default="inf")
@flags.min_wait
@flags.option(
    "--present-until",
    metavar="COLUMN",
    help="Make each row a lasting link, usable in no time from its time to this one.",
)
@flags.switch("--profile", help="Give a row for every time at which a pair's values change.")
@flags.shard
@flags.analysing
def command(**given: Any) -> None:
    """Give the shortest, fastest and foremost time-respecting paths between nodes.

    The result has a row for each pair of different nodes with a path: distance (fewest hops),
    latency (least duration), sf_length and sf_start (hops and start of the shortest fastest path),
    earliest_arrival, and foremost_length (fewest hops to arrive then).

    \b
    Examples:
      tempreach paths calls.csv --directed --from alice --dt 6h
      tempreach paths contacts.csv --present-until end --all-pairs -o paths.parquet
    """
    from tempreach.analysis.paths.question import PathQuestion
    from tempreach.cli.event_job import EventJob
    from tempreach.options import WHOLE

    question = PathQuestion.parse(given)
    reading = {"end": given["present_until"], "end_flag": "--present-until"}
    with EventJob("paths", given, **(reading if question.lasting else {})).running() as job:
        from tempreach.analysis.paths.find import find_paths

        job.deliver(find_paths(job.read(), question, job.space, job.shard or WHOLE))
