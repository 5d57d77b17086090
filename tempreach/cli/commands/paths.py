"""`tempreach paths`."""

import click

from tempreach.cli import flags
from tempreach.cli.settings import EventSettings
from tempreach.errors import UsageError
from tempreach.options.choices import WALK_KINDS
from tempreach.options.paths import PathOptions
from tempreach.options.questions import WHOLE


@click.command("paths", short_help="Distances, latencies and earliest arrivals between nodes.")
@flags.option("--from", "sources", multiple=True, metavar="NODE", help="A source; repeatable.")
@flags.switch("--all-pairs", help="Take every node as a source.")
@flags.option(
    "--to", "targets", multiple=True, metavar="NODE", help="Keep only this target; repeatable."
)
@flags.dt(default="inf")
@flags.min_wait
@flags.present_until
@flags.switch("--profile", help="Give a row for every time at which a pair's values change.")
@flags.switch("--changes", help="With trips, also give the fewest changes of vehicle.")
@flags.option(
    "--route",
    type=click.Choice(WALK_KINDS),
    help="List the hops of one such path, from one --from to one --to.",
)
@flags.keep
@flags.shard
@flags.analysing
def command(
    sources: tuple[str, ...],
    all_pairs: bool,
    targets: tuple[str, ...],
    dt: str,
    min_wait: str | None,
    present_until: str | None,
    profile: bool,
    changes: bool,
    route: str | None,
    settings: EventSettings,
) -> None:
    """Give the shortest, fastest and foremost time-respecting paths between nodes.

    The result has a row for each pair of different nodes with a path: distance (fewest hops),
    latency (least duration), sf_length and sf_start (hops and start of the shortest fastest path),
    earliest_arrival, and foremost_length (fewest hops to arrive then).

    \b
    Examples:
      tempreach paths calls.csv --directed --from alice --dt 6h
      tempreach paths calls.csv --directed --from alice --to bob --route fastest
      tempreach paths contacts.csv --present-until end --all-pairs -o paths.parquet
    """
    from tempreach.cli.event_job import EventJob

    question = PathOptions.parse(
        sources, all_pairs, targets, dt, min_wait, present_until, profile, changes, route
    )
    if route and settings.shard:
        raise UsageError("--route follows one path, which cannot be split; leave --shard out")
    settings = settings._replace(reading=question.reading(settings.reading))
    with EventJob("paths", settings).started() as job:
        from tempreach.analysis.paths.find import find_paths

        if not route:
            settings.reading.warn_of_unused_keep(job.console, "add --route")
        events = job.read(question.named_waits)
        job.deliver(find_paths(events, question, job.space, job.shard or WHOLE))
